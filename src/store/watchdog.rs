//! Ends the job if a collective call fails on this rank and then never returns, as Open MPI's
//! `MPI_File_open` does. A slow call that has not failed is left alone.
//!
//! Only the calling thread may read its `errno`, so a timer's signal has it look. The timer counts
//! time in user space, where MPI spins, and so stands still during a system call. A second thread
//! keeps the deadline. It may not call MPI, so it ends its own process, and the launcher ends the rest.

use std::cell::Cell;
use std::io::Write;
use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Condvar, Mutex, Once};
use std::time::{Duration, Instant};

use super::faults::{clear_errno, storage_errno};

/// How long a call may go on after the system has reported an error to it.
const GRACE: Duration = Duration::from_secs(3);

/// Between two looks, of either thread.
const PAUSE: Duration = Duration::from_millis(20);

struct Watch {
    /// The message, up to its cause.
    failure: String,
    rank: usize,
    /// When to give up, and the cause to give.
    deadline: Option<(Instant, String)>,
    has_failed: bool,
}

static WATCH: Mutex<Option<Watch>> = Mutex::new(None);
static BEGUN: Condvar = Condvar::new();

/// The error of the file system that the watched call has met, or 0.
static SEEN_ERRNO: AtomicI32 = AtomicI32::new(0);

thread_local! {
    static IS_WATCHED: Cell<bool> = const { Cell::new(false) };
}

/// A call that has a `limit` is ended after that time in any case.
pub fn guarded<T>(
    failure: String,
    rank: usize,
    limit: Option<Duration>,
    call: impl FnOnce() -> T,
) -> T {
    static START: Once = Once::new();
    START.call_once(|| {
        // SAFETY: the handler only reads `errno` and a flag, and stores an atomic.
        unsafe { signal_hook::low_level::register(libc::SIGVTALRM, look_at_errno) }
            .expect("this signal can be caught");
        std::thread::spawn(patrol);
    });
    SEEN_ERRNO.store(0, Ordering::Relaxed);
    let deadline =
        limit.map(|limit| (Instant::now() + limit, format!("no answer for {} s", limit.as_secs())));
    *WATCH.lock().expect("the watchdog does not panic") =
        Some(Watch { failure, rank, deadline, has_failed: false });
    BEGUN.notify_one();
    clear_errno();
    IS_WATCHED.set(true);
    set_timer(PAUSE);
    let result = call();
    set_timer(Duration::ZERO);
    IS_WATCHED.set(false);
    *WATCH.lock().expect("the watchdog does not panic") = None;
    result
}

/// A period of zero stops the timer.
fn set_timer(period: Duration) {
    let period = libc::timeval { tv_sec: 0, tv_usec: period.as_micros() as _ };
    let timer = libc::itimerval { it_interval: period, it_value: period };
    // SAFETY: the timer's values are valid, and the old ones are not asked for.
    unsafe { libc::setitimer(libc::ITIMER_VIRTUAL, &timer, std::ptr::null_mut()) };
}

/// The signal's handler. It may run on any thread.
fn look_at_errno() {
    if let Some(errno) = storage_errno().filter(|_| IS_WATCHED.get()) {
        SEEN_ERRNO.store(errno, Ordering::Relaxed);
    }
}

fn patrol() {
    while let Ok(mut held) =
        WATCH.lock().and_then(|held| BEGUN.wait_while(held, |watch| watch.is_none()))
    {
        let Some(watch) = &mut *held else { continue };
        let errno = SEEN_ERRNO.load(Ordering::Relaxed);
        if errno != 0 && !watch.has_failed {
            let cause = std::io::Error::from_raw_os_error(errno).to_string();
            watch.deadline = Some((Instant::now() + GRACE, cause));
            watch.has_failed = true;
        }
        if let Some((_, cause)) =
            watch.deadline.as_ref().filter(|(deadline, _)| Instant::now() > *deadline)
        {
            let line = format!("error: {}: {cause} (on rank {})\n", watch.failure, watch.rank);
            std::io::stderr().write_all(line.as_bytes()).ok();
            // SAFETY: the call has no conditions. Unlike `exit`, it does not shut HDF5 down, which would call MPI.
            unsafe { libc::_exit(1) }
        }
        drop(held);
        std::thread::sleep(PAUSE);
    }
}
