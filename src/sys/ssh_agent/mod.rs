//! A client of a running ssh-agent.
//!
//! Each message of the agent protocol is a 32-bit length, a one-byte type and its fields.

mod identity;
mod lifetime;
mod wire;

use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

pub use self::identity::{Identity, PublicBlob};
pub use self::lifetime::Lifetime;
use self::wire::{Reader, push_string};
use crate::error::{Problem, ProblemKind, Result};

const FAILURE: u8 = 5;
const SUCCESS: u8 = 6;
const REQUEST_IDENTITIES: u8 = 11;
const IDENTITIES_ANSWER: u8 = 12;
const ADD_IDENTITY: u8 = 17;
const REMOVE_IDENTITY: u8 = 18;
const ADD_ID_CONSTRAINED: u8 = 25;
const CONSTRAIN_LIFETIME: u8 = 1;
const CONSTRAIN_CONFIRM: u8 = 2;

/// The longest message that OpenSSH sends or accepts.
const MAX_MESSAGE_LEN: usize = 256 << 10;

#[cfg(unix)]
type Stream = std::os::unix::net::UnixStream;
/// On Windows the agent listens on a named pipe.
#[cfg(not(unix))]
type Stream = std::fs::File;

/// A connection to an agent.
pub struct Agent {
    stream: Stream,
    path: PathBuf,
}

/// The limits that the agent puts on the use of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constraints {
    pub lifetime: Lifetime,
    /// Whether the agent asks the user before each use.
    pub confirm: bool,
}

impl Agent {
    /// Connects to the agent that `SSH_AUTH_SOCK` names.
    pub fn from_environment() -> Result<Self> {
        let from_variable = std::env::var_os("SSH_AUTH_SOCK").filter(|path| !path.is_empty());
        let default = cfg!(windows).then(|| r"\\.\pipe\openssh-ssh-agent".into());
        let path =
            from_variable.or(default).ok_or_else(|| no_agent("SSH_AUTH_SOCK is not set".into()))?;
        Self::connect(Path::new(&path))
    }

    pub fn connect(path: &Path) -> Result<Self> {
        let stream = open(path).map_err(|error| {
            no_agent(format!("cannot connect to {} ({})", path.display(), error.kind()))
        })?;
        Ok(Self { stream, path: path.to_owned() })
    }

    /// Returns the keys and certificates that the agent holds.
    pub fn list(&mut self) -> Result<Vec<PublicBlob>> {
        let answer = self.exchange(REQUEST_IDENTITIES, &[])?;
        let read = || {
            let mut reader = Reader(answer.strip_prefix(&[IDENTITIES_ANSWER])?);
            let identity = |reader: &mut Reader<'_>| {
                let (blob, _comment) = (reader.string()?.to_vec(), reader.string()?);
                Some(PublicBlob(blob))
            };
            (0..reader.u32()?).map(|_| identity(&mut reader)).collect::<Option<Vec<_>>>()
        };
        read().ok_or_else(|| self.failed(&ErrorKind::InvalidData.into()))
    }

    /// Adds every identity. If the agent refuses one, those that it did not hold before are
    /// removed again.
    pub fn add_all(&mut self, identities: &[Identity], constraints: Constraints) -> Result<()> {
        let before = self.list()?;
        for (count, identity) in identities.iter().enumerate() {
            if let Err(problem) = self.add(identity, constraints) {
                for added in identities[..count].iter().filter(|it| !before.contains(&it.public)) {
                    // The first failure is the one to report, and the connection may be gone.
                    let _ = self.remove(&added.public);
                }
                return Err(problem);
            }
        }
        Ok(())
    }

    pub fn remove(&mut self, public: &PublicBlob) -> Result<()> {
        let mut fields = Vec::new();
        push_string(&mut fields, &public.0);
        self.require_success(REMOVE_IDENTITY, &[&fields], "remove")
    }

    fn add(&mut self, identity: &Identity, constraints: Constraints) -> Result<()> {
        let mut limits = Vec::new();
        if let Some(seconds) = constraints.lifetime.seconds() {
            limits.push(CONSTRAIN_LIFETIME);
            limits.extend(seconds.get().to_be_bytes());
        }
        limits.extend(constraints.confirm.then_some(CONSTRAIN_CONFIRM));
        let kind = if limits.is_empty() { ADD_IDENTITY } else { ADD_ID_CONSTRAINED };
        self.require_success(kind, &[&identity.fields, &limits], "add")
    }

    fn require_success(&mut self, kind: u8, fields: &[&[u8]], verb: &str) -> Result<()> {
        let hint = "If it is locked, unlock it with `ssh-add -X`. Some agents also refuse a \
                    lifetime, confirmation or certificates.";
        match self.exchange(kind, fields)?.as_slice() {
            [SUCCESS] => Ok(()),
            [FAILURE] => {
                let message = format!("The ssh-agent refused to {verb} a key.");
                Err(Problem::new(ProblemKind::Refused, message).with_hint(hint))
            }
            _ => Err(self.failed(&ErrorKind::InvalidData.into())),
        }
    }

    /// Sends one request and returns the answer, which starts with its type.
    fn exchange(&mut self, kind: u8, fields: &[&[u8]]) -> Result<Vec<u8>> {
        let fields = Zeroizing::new(fields.concat());
        let len = (fields.len() as u32 + 1).to_be_bytes();
        let request = Zeroizing::new([&len[..], &[kind], &fields].concat());
        let answer = self.stream.write_all(&request).and_then(|()| read_message(&mut self.stream));
        answer.map_err(|error| self.failed(&error))
    }

    fn failed(&self, error: &io::Error) -> Problem {
        let cause = match error.kind() {
            ErrorKind::InvalidData => "its answer is not that of an ssh-agent".into(),
            ErrorKind::WouldBlock | ErrorKind::TimedOut => "it does not answer".into(),
            ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
                "it closed the connection".into()
            }
            _ => error.to_string(),
        };
        let message = format!("Cannot use the ssh-agent at {}: {cause}.", self.path.display());
        Problem::new(ProblemKind::Io, message).with_hint("Check it with `ssh-add -l`.")
    }
}

#[cfg(unix)]
fn open(path: &Path) -> io::Result<Stream> {
    // The timeout is long because an agent answers no request while it waits for the user to
    // confirm another.
    let timeout = Some(std::time::Duration::from_secs(30));
    let stream = Stream::connect(path)?;
    stream.set_read_timeout(timeout)?;
    stream.set_write_timeout(timeout)?;
    Ok(stream)
}

#[cfg(not(unix))]
fn open(path: &Path) -> io::Result<Stream> {
    // Only a named pipe is accepted. With any other path, the request would be written to a file.
    if !path.to_string_lossy().replace('/', r"\").starts_with(r"\\.\pipe\") {
        return Err(ErrorKind::Unsupported.into());
    }
    Stream::options().read(true).write(true).open(path)
}

fn read_message(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    stream.read_exact(&mut len)?;
    let len = u32::from_be_bytes(len) as usize;
    if len > MAX_MESSAGE_LEN {
        return Err(ErrorKind::InvalidData.into());
    }
    let mut message = vec![0; len];
    stream.read_exact(&mut message)?;
    Ok(message)
}

fn no_agent(cause: String) -> Problem {
    Problem::new(ProblemKind::Io, format!("No ssh-agent is running: {cause}."))
        .with_hint("Start one with `eval \"$(ssh-agent)\"`, and run keyloft from that shell.")
}
