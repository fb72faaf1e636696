//! An input that is read in pieces, so that it may be of any size.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use keyring_format::{Limit, SecretBytes};
use zeroize::Zeroizing;

use super::progress::Progress;
use crate::error::{Problem, Result};

/// How much of an input is read to tell what kind it is.
const HEAD_LEN: usize = 4096;

/// An open file, or standard input.
pub struct Stream {
    name: PathBuf,
    /// The size in bytes, which only a regular file has.
    size: Option<u64>,
    /// What [`Stream::head`] has taken from `rest`. Any input may hold a secret.
    head: Zeroizing<Vec<u8>>,
    rest: Box<dyn Read>,
}

/// Counts the bytes that pass, and fails once the operation is cancelled.
struct Counting<'a, R>(R, &'a Progress);

impl Stream {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |error| Problem::io("read", path, &error);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        let size = metadata.is_file().then_some(metadata.len());
        Ok(Self { name: path.to_owned(), size, head: Zeroizing::default(), rest: Box::new(file) })
    }

    pub fn standard_input() -> Self {
        let (name, rest) = ("standard input".into(), Box::new(io::stdin()));
        Self { name, size: None, head: Zeroizing::default(), rest }
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    pub fn size(&self) -> Option<u64> {
        self.size
    }

    /// Returns the path, unless it names a pipe or a device and so says nothing about the content.
    pub fn regular_file(&self) -> Option<&Path> {
        self.size
            .map(|_| self.name())
            .filter(|path| !path.starts_with("/dev/fd") && *path != "/dev/stdin")
    }

    /// Returns the first bytes. They are still part of what is read afterwards.
    pub fn head(&mut self) -> Result<&[u8]> {
        if self.head.capacity() == 0 {
            self.head.reserve_exact(HEAD_LEN);
            let outcome = self.rest.by_ref().take(HEAD_LEN as u64).read_to_end(&mut self.head);
            // After the end of what was typed, a terminal would wait for more.
            if outcome.as_ref().is_ok_and(|&len| len < HEAD_LEN) {
                self.rest = Box::new(io::empty());
            }
            outcome.map_err(|error| Problem::io("read", &self.name, &error))?;
        }
        Ok(&self.head)
    }

    /// Reads everything into memory, within the limit on one input.
    pub fn read_all(self) -> Result<SecretBytes> {
        let too_large = |error| Problem::of_input(self.name.display(), &error);
        Limit::Input.check(self.size.unwrap_or(0)).map_err(too_large)?;
        // The capacity fits any key file, so no reallocation leaves a copy of one in freed memory.
        let capacity = self.size.filter(|&size| size > 0).map_or(1 << 16, |size| size as usize + 1);
        let mut bytes = Zeroizing::new(Vec::with_capacity(capacity));
        let mut reader = self.head.as_slice().chain(self.rest).take(Limit::Input.most() + 1);
        reader.read_to_end(&mut bytes).map_err(|error| Problem::io("read", &self.name, &error))?;
        Limit::Input.check(bytes.len()).map_err(too_large)?;
        Ok(std::mem::take(&mut *bytes).into())
    }

    /// Gives `read` a reader that reports to `progress`, and stops when that is cancelled.
    pub fn read_with<T>(
        self,
        progress: &Progress,
        read: impl FnOnce(&mut dyn Read) -> io::Result<T>,
    ) -> Result<T> {
        let outcome = read(&mut Counting(self.head.as_slice().chain(self.rest), progress));
        progress.check_cancelled()?;
        outcome.map_err(|error| Problem::io("read", &self.name, &error))
    }
}

impl<R: Read> Read for Counting<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.check_cancelled().map_err(|_| io::Error::other("cancelled"))?;
        self.0.read(buffer).inspect(|&len| self.1.advance(len as u64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reading_reports_its_progress_and_stops_when_cancelled() {
        let (progress, rest) = (Progress::default(), Box::new(io::repeat(7)));
        let mut stream = Stream { rest, ..Stream::standard_input() };
        assert_eq!(stream.head().unwrap().len(), HEAD_LEN);
        progress.start_reading(Some(3 << 20));
        let outcome = stream.read_with(&progress, |reader| {
            reader.read_exact(&mut vec![0; 2 << 20])?;
            progress.cancel();
            io::copy(reader, &mut io::sink())
        });
        assert_eq!(progress.position().unwrap().amount(), "2 of 3 MiB");
        assert_eq!(outcome.err(), progress.check_cancelled().err());
    }
}
