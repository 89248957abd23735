//! Keeping a second process from a file, on any file system.
//!
//! The system's lock is not enough. Some cluster file systems have none, some have one that holds on one host only, and
//! on some it outlives a dead host. So the holder also creates a *lease* file, which only one process can do even on
//! NFS, and touches it every second.
//!
//! The holder is *dead* if its lease was made under a lock on this host that is now free. If the lease has merely not
//! been touched for [`EXPIRY`], the holder may be frozen. Whoever takes over then puts a copy in place of the file. A
//! holder that wakes writes to the old file, which no name leads to, and its lock stays with that file.

use super::atomic::{self, is_blocked};
use crate::Result;
use crate::base::error::{Place, fail, no_thread};
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::os::unix::{ffi::OsStringExt, fs::MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, mpsc};
use std::time::{Duration, Instant, SystemTime};

const EXPIRY: Duration = Duration::from_secs(20);
const TOUCH_EVERY: Duration = Duration::from_secs(1);
/// [`Lock::is_held`] has the system's lock for an instant, and killed ranks take a moment to die. A lease is also watched
/// for this long before it is taken over, in case its holder's clock is wrong.
const PATIENCE: Duration = Duration::from_secs(2);
const RETRY_EVERY: Duration = Duration::from_millis(50);
/// The lease of a holder that has the system's lock says whose: that of this running kernel.
static THIS_HOST: LazyLock<Vec<u8>> = LazyLock::new(|| {
    fs::read("/proc/sys/kernel/random/boot_id").unwrap_or_else(|_| gethostname::gethostname().into_vec())
});

/// Held until it is dropped.
pub struct Lock {
    file: File,
    path: PathBuf,
    lease: Arc<Lease>,
    /// Dropping it ends the thread that touches the lease.
    _toucher: mpsc::Sender<()>,
}

struct Lease {
    file: File,
    path: PathBuf,
    is_lost: AtomicBool,
}

enum Attempt {
    Taken(Lock),
    /// The system knows of a holder that has no lease. The file was last written at this time.
    Locked(SystemTime),
    /// Someone touched the lease at this time, and may have died since.
    Leased(SystemTime),
    /// The files changed meanwhile.
    Changed,
}

impl Lock {
    /// Locks the file at `path`, creating it if need be. It is none if a live process holds it. Telling
    /// that from a dead one can take [`EXPIRY`].
    pub fn take(path: &Path) -> Result<Option<Lock>> {
        let started = Instant::now();
        let mut first_touch = None;
        loop {
            let has_waited = started.elapsed() > PATIENCE;
            match Lock::attempt(path, first_touch.filter(|_| has_waited)).in_file(path)? {
                Attempt::Taken(lock) => return Ok(Some(lock)),
                Attempt::Locked(_) if has_waited => return Ok(None),
                Attempt::Locked(written) => first_touch = Some(written),
                Attempt::Leased(touch) if *first_touch.get_or_insert(touch) != touch && has_waited => {
                    return Ok(None);
                }
                _ if started.elapsed() > 3 * EXPIRY => return Ok(None),
                _ => {}
            }
            std::thread::sleep(RETRY_EVERY);
        }
    }

    /// Whether a live process seems to hold the lock on `path`.
    pub fn is_held(path: &Path) -> bool {
        let Ok(file) = File::open(path) else { return false };
        let system_lock = file.try_lock_shared();
        let lease_path = lease_path(path);
        match metadata(&lease_path) {
            Ok(lease) => age(&lease) <= EXPIRY && !is_dead(&lease_path, system_lock.is_ok()),
            Err(_) => is_blocked(&system_lock) && file.metadata().is_ok_and(|file| age(&file) <= EXPIRY),
        }
    }

    /// Whether anyone has the lock on `path`, be it alive, frozen or dead.
    pub fn is_leased(path: &Path) -> bool {
        lease_path(path).exists()
    }

    /// Whether the holder of the lock on `path` has been running, and not frozen, `within` this time.
    pub fn is_renewed(path: &Path, within: Duration) -> bool {
        metadata(&lease_path(path)).is_ok_and(|lease| age(&lease) < within + TOUCH_EVERY)
    }

    /// The locked file, open for appending.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether another process took this one for dead, as after a long freeze. This asks no disk.
    pub fn is_lost(&self) -> bool {
        self.lease.is_lost.load(Relaxed)
    }

    /// Like [`Lock::is_lost`], as of this moment.
    pub fn is_lost_now(&self) -> bool {
        self.lease.renew();
        self.is_lost()
    }

    /// `watched` is the last touch of a lease that was watched for long enough.
    fn attempt(path: &Path, watched: Option<SystemTime>) -> Result<Attempt> {
        let open = || File::options().append(true).create(true).open(path);
        let file = open()?;
        let system_lock = file.try_lock();
        let mut has_system_lock = system_lock.is_ok();
        let lease_path = lease_path(path);
        // The lock on a file that was replaced meanwhile proves nothing.
        let is_dead = || is_dead(&lease_path, has_system_lock) && is_at(&file, path).unwrap_or(false);
        let has_expired = |lease: Metadata| age(&lease) > EXPIRY && lease.modified().ok() == watched;
        let is_free = || is_dead() || metadata(&lease_path).is_ok_and(has_expired);
        let (lease_file, may_wake) = match metadata(&lease_path) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
            // A user may have removed a dead host's lease. The file's own time then stands for it.
            Err(_) if is_blocked(&system_lock) && !has_expired(file.metadata()?) => {
                return Ok(Attempt::Locked(file.metadata()?.modified()?));
            }
            Err(_) => (create_new(&lease_path)?, is_blocked(&system_lock)),
            Ok(lease) if !is_free() => return Ok(Attempt::Leased(lease.modified()?)),
            Ok(_) => {
                let may_wake = !is_dead();
                (replace_lease(&lease_path, is_free)?, may_wake)
            }
        };
        let Some(lease_file) = lease_file else { return Ok(Attempt::Changed) };
        let lease = Arc::new(Lease { file: lease_file, path: lease_path, is_lost: false.into() });
        let (toucher, dropped) = mpsc::channel();
        let mut lock = Lock { file, path: path.into(), lease: lease.clone(), _toucher: toucher };
        std::thread::Builder::new()
            .spawn(move || {
                while dropped.recv_timeout(TOUCH_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
                    lease.renew();
                }
            })
            .map_err(no_thread)?;
        if may_wake {
            // After a failure the lease stays, so that the next process takes over in the same way.
            lock.replace_by_copy().inspect_err(|_| lock.lease.is_lost.store(true, Relaxed))?;
            lock.file = open()?;
            has_system_lock = lock.file.try_lock().is_ok();
        }
        if has_system_lock {
            // On a full disk the lease stays empty, and can then only expire.
            let _ = (&lock.lease.file).write_all(&THIS_HOST);
        }
        // The last holder may have removed the file after it was opened here, or this process may have been frozen.
        Ok(if is_at(&lock.file, path)? && !lock.is_lost_now() {
            Attempt::Taken(lock)
        } else {
            Attempt::Changed
        })
    }

    /// If this process freezes meanwhile and another takes over, that one removes this copy or this one sees the loss.
    fn replace_by_copy(&self) -> Result<()> {
        atomic::remove_leftovers(&self.path);
        atomic::write(&self.path, |copy| {
            io::copy(&mut File::open(&self.path)?, copy)?;
            if self.is_lost_now() {
                fail!(Run, "another run took it over");
            }
            Ok(())
        })
    }
}

impl Drop for Lock {
    /// A lock that came to nothing leaves nothing behind. What cannot be removed expires.
    fn drop(&mut self) {
        if self.is_lost_now() {
            return;
        }
        if self.file.metadata().is_ok_and(|file| file.len() == 0)
            && is_at(&self.file, &self.path).unwrap_or(false)
        {
            let _ = fs::remove_file(&self.path);
        }
        let _ = fs::remove_file(&self.lease.path);
    }
}

impl Lease {
    /// A disk that fails for a moment loses no lease.
    fn renew(&self) {
        let _ = self.file.set_modified(SystemTime::now());
        if is_at(&self.file, &self.path).is_ok_and(|is_ours| !is_ours) {
            self.is_lost.store(true, Relaxed);
        }
    }
}

fn lease_path(path: &Path) -> PathBuf {
    path.with_added_extension("lease")
}

/// None if the file exists.
fn create_new(path: &Path) -> io::Result<Option<File>> {
    match File::create_new(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(None),
        created => created.map(Some),
    }
}

/// Puts a new lease in place of one that `is_free`. Of two processes that find it so, the slower must not replace the
/// lease of the faster. So only the one that creates the successor goes on, and it looks again first.
fn replace_lease(lease: &Path, is_free: impl Fn() -> bool) -> io::Result<Option<File>> {
    let successor = lease.with_added_extension("expired");
    let created = create_new(&successor)?;
    if created.is_some() && is_free() {
        return fs::rename(&successor, lease).map(|()| created);
    }
    if created.is_some() || metadata(&successor).is_ok_and(|abandoned| age(&abandoned) > EXPIRY) {
        fs::remove_file(&successor)?;
    }
    Ok(None)
}

fn is_dead(lease: &Path, has_system_lock: bool) -> bool {
    has_system_lock && fs::read(lease).is_ok_and(|host| host == *THIS_HOST)
}

/// A date in the future counts like one in the past: only watching tells a fast clock from a dead host.
fn age(lease: &Metadata) -> Duration {
    let distance = |touched: SystemTime| touched.elapsed().unwrap_or_else(|ahead| ahead.duration());
    lease.modified().map(distance).unwrap_or_default()
}

/// NFS gives cached attributes unless the file is opened.
fn metadata(path: &Path) -> io::Result<Metadata> {
    File::open(path)?.metadata()
}

/// Whether `path` still names the open `file`.
fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let both = fs::metadata(path).and_then(|named| Ok((named, file.metadata()?)));
    match both {
        Ok((named, open)) => Ok(named.ino() == open.ino()),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle) => {
            Ok(false)
        }
        Err(error) => Err(error),
    }
}
