//! Decides whether a job starts, continues or extends its output file, and gets the file ready.

use std::path::Path;
use std::rc::Rc;
use std::time::Instant;

use super::paths;
use super::queue::{Queue, duplicate_all};
use super::stop::Limits;
use super::survey::Survey;
use super::{Placement, say};
use crate::error::{Error, Result, refuse};
use crate::job::Start;
use crate::model::Terms;
use crate::network::Network;
use crate::simulation::{Engine, PHILOX_STREAMS};
use crate::store::{
    self, Access, Contents, Draft, File, Header, Incumbent, Layout, Moved, OUTPUT_PATHS, Packing,
    Performance, Restorer, StartFile, not_as_written,
};
use crate::summary::warning;

/// A copy may take this long even when the time is up, so that a small file is always extended.
const COPY_GRACE: f64 = 0.5;

const STOPPED_CHECKING: &str = "by a signal while checking";

pub struct Output {
    pub file: File,
    pub contents: Contents,
    pub packing: Packing,
    /// The version of the random streams that it was begun with.
    pub stream_version: u64,
    /// Sweeps over all samples, before this run.
    pub done: f64,
    /// What it took to get here.
    pub restart_seconds: f64,
    pub restart_reads: Moved,
}

pub enum Opened {
    Ready(Box<Output>, Queue),
    /// The file is as it was.
    Finished,
    /// It has lost nothing. With the words for why and when.
    Stopped(String),
}

/// What is under the output's name, other than a damaged file.
enum Found {
    ThisJob(Box<Earlier>),
    LongerRun(String),
    AnotherJob(String),
    /// A signal came before that was known.
    Unknown,
}

struct Earlier {
    header: Header,
    file: File,
    layout: Layout,
    survey: Survey,
}

pub struct Opening<'a> {
    pub path: &'a Path,
    pub overwrite: bool,
    pub start: Option<&'a StartFile>,
    pub world: &'a Rc<dyn Network>,
    pub engine: &'a Engine,
    pub placement: &'a Placement,
    pub limits: &'a Limits,
}

impl Opening<'_> {
    /// Also returns the layout of the file.
    pub fn open(&self) -> Result<(Opened, Layout)> {
        let Opening { path, world, engine, .. } = *self;
        let (job, domain, start) = (&engine.job, &engine.system.domain, Instant::now());
        let terms = job.lattice.file.as_ref().map(|_| engine.system.couplings.terms(domain));
        let couplings =
            terms.as_ref().map(|terms| (terms, store::couplings_checksum(domain, terms)));
        let version = engine.stream_version(PHILOX_STREAMS);
        let mut header = Header::new(job, engine.system.edge_count, version, couplings);
        header.start_run = self.start.and_then(|start| start.run);
        let layout = Layout::new(job, header.couplings.map(|(element, _)| element));

        let exists = world.any(world.on_first(|| paths::exists(path))? == Some(true));
        let incumbent = match exists.then(|| self.inspect(&header)) {
            None => Incumbent::Unexpected,
            Some(Ok(Found::ThisJob(earlier))) => {
                drop(terms);
                header.stream_version = earlier.header.stream_version;
                header.start_run = earlier.header.start_run;
                if let Some(kind) = header.stream_warning() {
                    say(&**world, format_args!("warning: {}", warning(kind, &[])));
                }
                return self.go_on(&header, *earlier, start);
            }
            Some(Ok(Found::Unknown)) => {
                return Ok((Opened::Stopped(STOPPED_CHECKING.into()), layout));
            }
            Some(Ok(Found::AnotherJob(reason))) => self.displace(&reason, None)?,
            Some(Ok(Found::LongerRun(reason))) => self.displace(&reason, Some("longer"))?,
            Some(Err(Error::Input(reason))) => self.displace(&reason, Some("damaged"))?,
            Some(Err(failure)) => return Err(failure),
        };
        self.create(&header, &layout, terms, &incumbent)?;
        self.ready(
            &header,
            layout,
            Survey::empty(job, &**world, self.placement),
            Moved::default(),
            start,
        )
    }

    /// An [`Error::Input`] says that the file is damaged, or no output at all.
    fn inspect(&self, header: &Header) -> Result<Found> {
        let Opening { path, world, engine, .. } = *self;
        let (job, domain) = (&engine.job, &engine.system.domain);
        // One rank looks first, so that damage is an error and does not end the job.
        world.on_first(|| store::check_description(path))?;
        let file = File::open(path, Access::Read, world, &OUTPUT_PATHS)?;
        let stored = Header::read(&file)?;

        let (differences, shortfalls) =
            (header.differences(&stored), header.record.shortfalls(&stored.record));
        if !differences.is_empty() {
            let all = [&differences[..], &shortfalls].concat().join(", ");
            let advice = header.record.instead_of_thermalizing(&stored.record);
            let advice = advice.filter(|_| differences.len() == 1 && !self.overwrite);
            let advice = advice.map_or(String::new(), |advice| format!(". {advice}"));
            return Ok(Found::AnotherJob(format!(
                "{} holds another job, which differs in {all}{advice}",
                path.display()
            )));
        }
        if !shortfalls.is_empty() {
            let all = shortfalls.join(", ");
            return Ok(Found::LongerRun(format!(
                "{} holds a longer run of this job, with more {all}",
                path.display()
            )));
        }

        let contents = Contents::of(&file)?;
        let layout =
            Layout::continuing(job, header.couplings.map(|(element, _)| element), &contents);
        packing(path, &layout, &contents)?;
        world.on_first(|| layout.verify_constants(&file))?;
        if stored.couplings.is_some() {
            store::read_couplings(path, world, domain)?;
        }
        let restorer = Restorer { file: &file, contents: &contents, domain };
        Ok(match Survey::of(&restorer, job, self.placement, self.limits)? {
            Some(survey) => {
                Found::ThisJob(Box::new(Earlier { header: stored, file, layout, survey }))
            }
            None => Found::Unknown,
        })
    }

    /// Only a whole file of another job is ever lost. Any other is kept, under the name `aside`.
    fn displace(&self, reason: &str, aside: Option<&str>) -> Result<Incumbent> {
        if !self.overwrite {
            let fate = if aside.is_some() { "set it aside" } else { "drop its results" };
            refuse!(
                "{reason}. To begin anew, choose another --output, or pass --overwrite to {fate}"
            );
        }
        if let (Start::File(start), None) = (&self.engine.job.start, self.start) {
            refuse!(
                "{reason}, and --start {} is no longer what it was begun from. Choose another --output",
                start.display()
            );
        }
        let Some(aside) = aside else {
            say(
                &**self.world,
                format_args!("notice: overwriting, since {reason}. Its results are dropped"),
            );
            return Ok(Incumbent::Replaced);
        };
        let name = self.world.on_first(|| paths::aside(self.path, aside))?.unwrap_or_default();
        say(
            &**self.world,
            format_args!(
                "notice: starting afresh, since {reason}. It is kept as {}",
                name.display()
            ),
        );
        Ok(Incumbent::MovedTo(name))
    }

    fn create(
        &self,
        header: &Header,
        layout: &Layout,
        couplings: Option<Terms>,
        incumbent: &Incumbent,
    ) -> Result<()> {
        let draft = self.world.on_first(|| Draft::output(self.path, header, layout))?;
        if let Some(terms) = couplings {
            store::write_couplings(self.path, self.world, &self.engine.system.domain, &terms)?;
        }
        self.publish(draft, incumbent)
    }

    /// The first rank has the draft. All that the ranks wrote into it has been read back, and this checks the rest.
    fn publish(&self, draft: Option<Draft>, incumbent: &Incumbent) -> Result<()> {
        let path = Draft::path_for(self.path);
        let publish = |draft: Draft| match store::check_description(&path) {
            Ok(()) => draft.publish(incumbent),
            Err(Error::Input(damage)) => Err(not_as_written(&path, damage)),
            Err(failure) => Err(failure),
        };
        self.world.agree(draft.map_or(Ok(()), publish))
    }

    fn go_on(&self, header: &Header, earlier: Earlier, start: Instant) -> Result<(Opened, Layout)> {
        let (Earlier { header: stored, file, layout, survey }, world) = (earlier, &**self.world);
        let is_extended = !stored.record.shortfalls(&header.record).is_empty();
        if !is_extended && !world.any(!survey.queue.is_empty() || !survey.lone.is_empty()) {
            return Ok((Opened::Finished, layout));
        }
        say(
            world,
            format_args!(
                "{} {}",
                if is_extended { "extending" } else { "continuing" },
                self.path.display()
            ),
        );
        let version = self.engine.stream_version(stored.stream_version);
        if stored.stream_version != version && stored.stream_warning() != Some("shared_draws") {
            say(
                world,
                format_args!(
                    "notice: the file was begun with random streams of version {}, and goes on with version \
                     {version}. It stays correct, but will not equal an uninterrupted run bit for bit",
                    stored.stream_version
                ),
            );
        }
        let reads = file.read.get();
        if !is_extended {
            drop(file);
        } else if let Some(reason) = self.extend(header, &layout, file)? {
            return Ok((Opened::Stopped(format!("{reason} while extending")), layout));
        }
        self.ready(header, layout, survey, reads, start)
    }

    /// Returns why it gave up, if it did.
    fn extend(&self, header: &Header, layout: &Layout, old: File) -> Result<Option<&'static str>> {
        let Opening { path, world, limits, .. } = *self;
        let draft = world.on_first(|| Draft::output(path, header, layout))?;
        let (new, start) = (
            File::open(&Draft::path_for(path), Access::Write, world, &OUTPUT_PATHS)?,
            Instant::now(),
        );
        world.agree(read_performance(&old)?.map_or(Ok(()), |earlier| earlier.copy_to(&new)))?;
        let is_late = || limits.is_within(0.0) && start.elapsed().as_secs_f64() > COPY_GRACE;
        if !store::copy(&old, &new, layout.blank(), &|| {
            world.any(limits.is_signalled() || is_late())
        })? {
            return Ok(Some(Limits::reason(world.any(limits.is_signalled()))));
        }
        drop((old, new));
        self.publish(draft, &Incumbent::Replaced).map(|()| None)
    }

    fn ready(
        &self,
        header: &Header,
        layout: Layout,
        mut survey: Survey,
        restart_reads: Moved,
        start: Instant,
    ) -> Result<(Opened, Layout)> {
        let file = File::open(self.path, Access::Write, self.world, &OUTPUT_PATHS)?;
        let contents = Contents::of(&file)?;
        let restorer =
            Restorer { file: &file, contents: &contents, domain: &self.engine.system.domain };
        duplicate_all(&restorer, &survey.lone)?;
        if self.world.any(survey.has_lost_ground) {
            match Survey::of(&restorer, &self.engine.job, self.placement, self.limits)? {
                Some(again) => survey = again,
                None => return Ok((Opened::Stopped(STOPPED_CHECKING.into()), layout)),
            }
        }
        let (packing, restart_seconds) =
            (packing(self.path, &layout, &contents)?, start.elapsed().as_secs_f64());
        let output = Output {
            file,
            contents,
            packing,
            stream_version: header.stream_version,
            done: survey.done,
            restart_seconds,
            restart_reads,
        };
        Ok((Opened::Ready(Box::new(output), survey.queue), layout))
    }
}

/// The figures of earlier runs, on the first rank. All ranks call this together.
pub fn read_performance(file: &File) -> Result<Option<Performance>> {
    let performance = file.network.on_first(|| Performance::read(file))?;
    if performance.as_ref().is_some_and(|earlier| earlier.has_lost_timings) {
        let notice = "fail their checksum, as after a kill while they were written, and begin anew";
        let path = file.path.display();
        say(&*file.network, format_args!("notice: the timings in {path} {notice}"));
    }
    Ok(performance)
}

fn packing(path: &Path, layout: &Layout, contents: &Contents) -> Result<Packing> {
    Packing::new(layout, contents).map_err(|name| {
        Error::Input(format!(
            "{} has a /{name} that this release of spinweld cannot continue",
            path.display()
        ))
    })
}
