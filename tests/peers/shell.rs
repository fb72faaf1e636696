//! A user at a shell, with an ssh-agent and an sshd of their own.
//!
//! sshd checks certificates against the real clock, so keyloft uses that too.

use std::fs;
use std::io::Read;
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::thread;

use super::{Bench, installed, run, script, succeed};

const PASSPHRASE_FILE: &str = "passphrase.txt";

pub struct Shell {
    pub bench: Bench,
    agent: Child,
}

impl Shell {
    pub fn new() -> Self {
        let bench = Bench::new();
        let home = bench.0.path().display();
        bench.write(PASSPHRASE_FILE, "the keyring's passphrase\n");
        fs::create_dir(bench.path("bin")).unwrap();
        let keyloft = env!("CARGO_BIN_EXE_keyloft");
        for (name, command) in [
            ("keyloft", format!("'{keyloft}' --passphrase-file '{home}/{PASSPHRASE_FILE}'")),
            ("python", format!("'{}'", installed("venv/bin/python").display())),
            ("ssh", format!("/usr/bin/ssh -F '{home}/ssh_config'")),
        ] {
            let name = format!("bin/{name}");
            bench.write(&name, &format!("#!/bin/sh\nexec {command} \"$@\"\n"));
            fs::set_permissions(bench.path(&name), fs::Permissions::from_mode(0o755)).unwrap();
        }
        let mut agent = bench.command("ssh-agent");
        agent.arg("-D").arg("-a").arg(bench.path("agent")).stdout(Stdio::piped());
        let mut agent = agent.spawn().unwrap();
        // It prints its variables once it listens.
        agent.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        Self { bench, agent }
    }

    /// Makes `ssh server` start an sshd in inetd mode, which listens on no port. Its public key is
    /// in `host_key.pub`. In `settings`, `~` stands for the user's folder.
    pub fn set_up_sshd(&self, settings: &str) {
        let home = self.bench.0.path().display().to_string();
        self.ok("test -e host_key || ssh-keygen -q -t ed25519 -N '' -C server-key -f host_key");
        // Of two values the first counts. The temporary folder's mode would fail StrictModes.
        let server = format!(
            "{settings}\nHostKey ~/host_key\nAuthorizedKeysFile none\nStrictModes no\nUsePAM no\n\
             AuthenticationMethods publickey\nPermitRootLogin yes\nPermitUserRC no\nPidFile none\n"
        );
        let client = "ProxyCommand /usr/sbin/sshd -i -f ~/sshd_config -E ~/sshd.log\n\
                      UserKnownHostsFile ~/known_hosts\nGlobalKnownHostsFile /dev/null\n\
                      StrictHostKeyChecking yes\nUpdateHostKeys no\nBatchMode yes\n\
                      IdentityFile ~/no-key-on-disk\n";
        self.bench.write("sshd_config", &server.replace('~', &home));
        self.bench.write("ssh_config", &client.replace('~', &home));
    }

    /// Makes `ssh server` reach the sshd of [`Self::set_up_sshd`] through a loopback port, with
    /// `settings` for the client.
    pub fn listen_on_loopback(&self, settings: &str) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let settings = settings.replace('~', &self.bench.0.path().display().to_string());
        let others = fs::read_to_string(self.bench.path("ssh_config")).unwrap();
        let address =
            format!("ProxyCommand none\nHostName 127.0.0.1\nPort {port}\nHostKeyAlias server");
        self.bench.write("ssh_config", &format!("{address}\n{settings}\n{others}"));
        let mut sshd = self.bench.command("/usr/sbin/sshd");
        sshd.arg("-i").arg("-f").arg(self.bench.path("sshd_config"));
        sshd.arg("-E").arg(self.bench.path("sshd.log"));
        thread::spawn(move || {
            for connection in listener.incoming().flatten() {
                connection.set_nodelay(true).unwrap();
                let socket = || OwnedFd::from(connection.try_clone().unwrap());
                let mut child = sshd.stdin(socket()).stdout(socket()).spawn().unwrap();
                // The command keeps its copies of the socket open until they are replaced.
                sshd.stdin(Stdio::null()).stdout(Stdio::null());
                thread::spawn(move || child.wait());
            }
        });
    }

    /// Runs commands that must all succeed, and returns their output.
    #[track_caller]
    pub fn ok(&self, commands: &str) -> String {
        succeed(&mut self.bash(commands)).trim().to_owned()
    }

    /// Runs commands that must fail with `cause` in their messages.
    #[track_caller]
    pub fn fails(&self, commands: &str, cause: &str) {
        let output = run(&mut self.bash(commands));
        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && messages.contains(cause), "{commands}: {messages}");
    }

    fn bash(&self, commands: &str) -> Command {
        let (bench, path) = (&self.bench, std::env::var("PATH").unwrap());
        let mut bash = bench.command("bash");
        bash.env_clear().env("HOME", bench.0.path()).env("SSH_AUTH_SOCK", bench.path("agent"));
        bash.env("PATH", format!("{}:{path}", bench.path("bin").display()));
        bash.env("PEERS", script("")).env("GIT_CONFIG_NOSYSTEM", "1");
        bash.args(["--norc", "-euo", "pipefail", "-c", commands]);
        bash
    }
}

impl Drop for Shell {
    fn drop(&mut self) {
        let _ = self.agent.kill().and_then(|()| self.agent.wait());
    }
}
