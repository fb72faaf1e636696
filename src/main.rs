//! keyloft: a keyring manager for the terminal.

fn main() -> std::process::ExitCode {
    keyloft::cli::main()
}
