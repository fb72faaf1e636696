//! The thread that reads the terminal, and notes the time at which each piece of input arrives.

#[cfg(unix)]
pub(super) use bytes::{Received, start};
#[cfg(not(unix))]
pub(super) use console::{Received, start};

#[cfg(unix)]
mod bytes {
    use std::fs::File;
    use std::io::{self, ErrorKind, IsTerminal, Read};
    use std::os::fd::AsFd;
    use std::sync::mpsc::Sender;
    use std::thread;
    use std::time::{Duration, Instant};

    use zeroize::Zeroizing;

    use crate::tui::input::Input;
    use crate::tui::runtime::Message;
    use crate::tui::runtime::decoder::Decoder;
    use crate::tui::update::Event;

    /// How often to read a terminal that another program has left in non-blocking mode.
    const RETRY_INTERVAL: Duration = Duration::from_millis(2);

    /// The bytes of one read.
    pub(in crate::tui::runtime) struct Received(Instant, Zeroizing<Vec<u8>>);

    impl Received {
        pub(in crate::tui::runtime) fn decode(self, decoder: &mut Decoder) -> Vec<Input> {
            decoder.bytes(self.0, &self.1)
        }
    }

    /// Reads the terminal that raw mode applies to: standard input, or else `/dev/tty`.
    pub(in crate::tui::runtime) fn start(messages: Sender<Message>) -> io::Result<()> {
        let mut terminal = match io::stdin().is_terminal() {
            true => File::from(io::stdin().as_fd().try_clone_to_owned()?),
            false => File::open("/dev/tty")?,
        };
        let read = move || {
            let mut buffer = [0; 4096];
            loop {
                match terminal.read(&mut buffer) {
                    Ok(len @ 1..) => {
                        let received = Received(Instant::now(), buffer[..len].to_vec().into());
                        zeroize::Zeroize::zeroize(&mut buffer[..len]);
                        messages.send(Message::Terminal(received)).ok()?;
                    }
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {
                        thread::sleep(RETRY_INTERVAL)
                    }
                    Ok(0) | Err(_) => return messages.send(Event::Terminate.into()).ok(),
                }
            }
        };
        thread::Builder::new().spawn(read).map(drop)
    }
}

#[cfg(not(unix))]
mod console {
    use std::sync::mpsc::Sender;
    use std::time::Instant;
    use std::{io, thread};

    use crossterm::event::{self, KeyEventKind, MouseButton, MouseEventKind};
    use ratatui::layout::Position;

    use crate::tui::input::{Input, Motion};
    use crate::tui::runtime::Message;
    use crate::tui::runtime::decoder::Decoder;
    use crate::tui::update::Event;

    /// One event of the console.
    pub(in crate::tui::runtime) struct Received(Instant, Input);

    impl Received {
        pub(in crate::tui::runtime) fn decode(self, decoder: &mut Decoder) -> Vec<Input> {
            decoder.decoded(self.0, self.1)
        }
    }

    pub(in crate::tui::runtime) fn start(messages: Sender<Message>) -> io::Result<()> {
        let read = move || {
            while let Ok(event) = event::read() {
                if let Some(input) = translate(event) {
                    messages.send(Message::Terminal(Received(Instant::now(), input))).ok()?;
                }
            }
            messages.send(Event::Terminate.into()).ok()
        };
        thread::Builder::new().spawn(read).map(drop)
    }

    fn translate(event: event::Event) -> Option<Input> {
        match event {
            event::Event::Key(key) if key.kind != KeyEventKind::Release => {
                Some(Input::Key(key.into()))
            }
            event::Event::Resize(..) => Some(Input::Resize),
            event::Event::Mouse(mouse) => {
                let position = Position::new(mouse.column, mouse.row);
                match mouse.kind {
                    MouseEventKind::Down(MouseButton::Left) => Some(Input::Click(position)),
                    MouseEventKind::ScrollUp => Some(Input::Wheel(position, Motion::Up)),
                    MouseEventKind::ScrollDown => Some(Input::Wheel(position, Motion::Down)),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
