//! Writing a file all at once or not at all.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::Error;

/// Makes `bytes` the content of an ordinary file, all at once or not at all.
pub fn replace_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, bytes, false)
}

/// Makes `bytes` the content of the file at `path`. Nobody ever sees a part of it there.
pub(super) fn replace(path: &Path, bytes: &[u8], is_executable: bool) -> Result<(), Error> {
    try_replace(path, bytes, is_executable).map_err(|error| Error::Write(path.into(), error))
}

fn try_replace(path: &Path, bytes: &[u8], is_executable: bool) -> io::Result<()> {
    // Renaming over a device or a pipe, such as /dev/null, would destroy it.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    // A symbolic link stays one.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let permissions = Permissions::from_mode(if is_executable { 0o777 } else { 0o666 });
    let folder = fs::canonicalize(path.parent().unwrap_or(&path))?;
    let temporary = tempfile::Builder::new().permissions(permissions).tempfile_in(folder);
    // The error's own text would name the temporary file, which means nothing to the user.
    let mut file = temporary.map_err(|error| io::Error::from(error.kind()))?;
    file.as_file_mut().write_all(bytes)?;
    file.into_temp_path().persist(&path).map_err(|failure| failure.error)
}
