//! Ends the job if a collective call fails on this rank and then never returns, as Open MPI's
//! `MPI_File_open` does. A slow call that has not failed is left alone.

use std::sync::atomic::{AtomicI32, Ordering};
use std::sync::{Condvar, Mutex, Once};
use std::time::{Duration, Instant};

use super::faults::{errno_location, storage_error};
use crate::network::mpi::abort_with;

/// How long a call may go on after the system has reported an error to it.
const GRACE: Duration = Duration::from_secs(3);

const PAUSE: Duration = Duration::from_millis(20);

struct Watch {
    /// The message, up to its cause.
    failure: String,
    /// Of the thread that makes the call.
    errno: &'static AtomicI32,
    /// When to give up, and the cause to give.
    deadline: Option<(Instant, String)>,
    has_failed: bool,
}

static WATCH: Mutex<Option<Watch>> = Mutex::new(None);
static BEGUN: Condvar = Condvar::new();

/// A call that has a `limit` is ended after that time in any case.
pub fn guarded<T>(failure: String, limit: Option<Duration>, call: impl FnOnce() -> T) -> T {
    static THREAD: Once = Once::new();
    THREAD.call_once(|| drop(std::thread::spawn(patrol)));
    // SAFETY: this thread's `errno` outlives the watch, which ends below. The watchdog only reads
    // it, and an aligned word is never seen torn.
    let errno = unsafe { AtomicI32::from_ptr(errno_location()) };
    errno.store(0, Ordering::Relaxed);
    let deadline =
        limit.map(|limit| (Instant::now() + limit, format!("no answer for {} s", limit.as_secs())));
    *WATCH.lock().expect("the watchdog does not panic") =
        Some(Watch { failure, errno, deadline, has_failed: false });
    BEGUN.notify_one();
    let result = call();
    *WATCH.lock().expect("the watchdog does not panic") = None;
    result
}

fn patrol() {
    while let Ok(mut held) =
        WATCH.lock().and_then(|held| BEGUN.wait_while(held, |watch| watch.is_none()))
    {
        let Some(watch) = &mut *held else { continue };
        if let Some(error) =
            storage_error(watch.errno.load(Ordering::Relaxed)).filter(|_| !watch.has_failed)
        {
            (watch.deadline, watch.has_failed) =
                (Some((Instant::now() + GRACE, error.to_string())), true);
        }
        if let Some((_, cause)) =
            watch.deadline.as_ref().filter(|(deadline, _)| Instant::now() > *deadline)
        {
            abort_with(&format!("{}: {cause}", watch.failure));
        }
        drop(held);
        std::thread::sleep(PAUSE);
    }
}
