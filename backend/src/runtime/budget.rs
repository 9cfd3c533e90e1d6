//! How much memory a program may use.
//!
//! Linux promises memory that it does not have and then kills the process that touches it, so waiting for `malloc`
//! to fail would end a runaway program with a signal and not a trap.

use core::ffi::CStr;

use super::c;

/// `DERIVANT_MEMORY` is set to something that is not a size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BadSetting;

impl BadSetting {
    pub const MESSAGE: &str = "DERIVANT_MEMORY must be a number of bytes, with K, M or G if wanted, such as 512M";
}

/// The bytes in `DERIVANT_MEMORY`, or else three quarters of what the machine and the process's cgroups allow.
pub(crate) fn from_system() -> Result<usize, BadSetting> {
    // SAFETY: the name ends in a zero byte, and so does the value if there is one.
    let setting = unsafe { c::getenv(c"DERIVANT_MEMORY".as_ptr()).as_ref().map(|value| CStr::from_ptr(value)) };
    match setting.filter(|setting| !setting.is_empty()) {
        Some(setting) => setting.to_str().ok().and_then(parse_size).ok_or(BadSetting),
        None => Ok(available().unwrap_or(usize::MAX).min(cgroup_limit().unwrap_or(usize::MAX)) / 4 * 3),
    }
}

fn parse_size(text: &str) -> Option<usize> {
    let shift = match text.as_bytes().last()?.to_ascii_uppercase() {
        b'K' => 10,
        b'M' => 20,
        b'G' => 30,
        _ => return text.parse().ok(),
    };
    text[..text.len() - 1].parse::<usize>().ok()?.checked_mul(1 << shift)
}

fn available() -> Option<usize> {
    let mut buffer = [0; 256];
    let kibibytes =
        read(&["/proc/meminfo"], &mut buffer)?.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    kibibytes.trim_end_matches("kB").trim_ascii().parse::<usize>().ok()?.checked_mul(1024)
}

/// The least limit of the process's cgroup and those above it, in either version of the interface.
fn cgroup_limit() -> Option<usize> {
    let mut buffer = [0; 4096];
    let limits = read(&["/proc/self/cgroup"], &mut buffer)?.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => ("/sys/fs/cgroup", "/memory.max"),
            "memory" => ("/sys/fs/cgroup/memory", "/memory.limit_in_bytes"),
            _ => return None,
        };
        core::iter::successors(Some(group.trim_end_matches('/')), |group| Some(group.rsplit_once('/')?.0))
            .filter_map(|group| read(&[root, group, file], &mut [0; 32])?.trim_ascii().parse().ok())
            .min()
    });
    limits.min()
}

/// The start of the file whose path is made of `pieces`.
fn read<'a>(pieces: &[&str], buffer: &'a mut [u8]) -> Option<&'a str> {
    let mut path = [0u8; 1024];
    let mut bytes = pieces.iter().flat_map(|piece| piece.bytes());
    path[..1023].iter_mut().zip(&mut bytes).for_each(|(to, byte)| *to = byte);
    // SAFETY: the path ends in a zero byte, the read stays within the buffer, and the file is ours to close.
    let length = unsafe {
        let file = Some(c::open(path.as_ptr().cast(), c::O_RDONLY_CLOEXEC)).filter(|&file| file >= 0)?;
        let length = c::read(file, buffer.as_mut_ptr(), buffer.len());
        c::close(file);
        length
    };
    core::str::from_utf8(&buffer[..usize::try_from(length).ok()?]).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_a_suffix() {
        assert_eq!(["7", "2k", "3M", "1G"].map(parse_size), [Some(7), Some(2048), Some(3 << 20), Some(1 << 30)]);
        assert_eq!(["", "M", "-1", "1.5G", "lots", "99999999999999G", "é"].map(parse_size), [None; 7]);
    }

    #[test]
    fn the_machine_says_how_much_it_has() {
        assert!(available().is_some_and(|bytes| bytes > 1 << 20));
    }
}
