//! Running exported programs on the real languages, for `compare --verify`. It is part of the
//! command line alone, so that the server cannot start another program.

mod process;
mod toolchains;

use std::fs;
use std::io;
use std::path::Path;
use std::time::Duration;

use marquetry::lab::{Export, Reply, Target};

use process::{Ended, Scratch};
use toolchains::{Method, Toolchain};

/// How many programs one compiler or driver gets.
const BATCH: usize = 250;
/// A driver prints these before each program, and before the reason why one was refused. No line of
/// a program's own output starts with a control character.
const NEXT: &str = "\u{1}next\n";
const STOPPED: &str = "\u{1}stopped\n";

/// A reply for each program, or what keeps the language from running any.
pub fn run(target: Target, exports: &[Export], timeout: Duration) -> Result<Vec<Reply>, String> {
    let toolchain = Toolchain::of(target).ok_or("there is no way to run it")?;
    let folder = tempfile::Builder::new().prefix("marquetry-").tempdir();
    let folder = folder.map_err(|error| format!("there is no scratch folder: {error}"))?;
    let scratch = Scratch { folder: folder.path(), timeout };
    let is_there = |command: &&[&str]| {
        scratch.run(command, &[], 3).is_ok_and(|own| own.succeeded || own.is_late)
    };
    if !toolchain.probes.iter().all(is_there) {
        return Err(format!("it is not installed (Debian has it as {})", toolchain.package));
    }
    let runner = Runner { toolchain, scratch, extension: target.extension() };
    let batches =
        exports.chunks(BATCH).enumerate().map(|(index, own)| runner.batch(index * BATCH, own));
    let replies = batches.collect::<io::Result<Vec<_>>>();
    replies.map(|all| all.concat()).map_err(|error| format!("it could not be run: {error}"))
}

struct Runner<'a> {
    toolchain: &'static Toolchain,
    scratch: Scratch<'a>,
    extension: &'static str,
}

impl Runner<'_> {
    fn batch(&self, first: usize, exports: &[Export]) -> io::Result<Vec<Reply>> {
        let mut files = Vec::new();
        for (index, export) in (first..).zip(exports) {
            files.push(format!("case{index}.{}", self.extension));
            self.write(&files[files.len() - 1], &export.text)?;
        }
        let each = files.iter().zip(exports);
        match self.toolchain.method {
            Method::Each(command) => each
                .map(|(file, _)| Ok(self.reply(self.scratch.run(command, &[file], 1)?)))
                .collect(),
            Method::Rows(command) => {
                each.map(|(file, export)| self.rows(command, file, export)).collect()
            }
            Method::Driven { compiler, driver: (name, text), command } => {
                self.write(name, text)?;
                let mut replies = vec![None; files.len()];
                if let Some(compiler) = compiler {
                    self.compile(compiler, name, &files, &mut replies)?;
                }
                self.drive(command, &files, &mut replies)?;
                Ok(replies.into_iter().flatten().collect())
            }
        }
    }

    fn write(&self, name: &str, text: &str) -> io::Result<()> {
        fs::write(self.scratch.folder.join(name), text)
    }

    fn reply(&self, ended: Ended) -> Reply {
        match ended {
            Ended { is_late: true, .. } => late(),
            Ended { succeeded: true, stdout, .. } => Reply::Printed(stdout),
            Ended { stdout, stderr, .. } => self.stopped(stdout, &stderr),
        }
    }

    /// A refusal, if the message is one of the language's about composing. A mistake in the program
    /// must not pass for one.
    fn stopped(&self, printed: String, message: &str) -> Reply {
        let is_known = |line: &&str| self.toolchain.complaints.iter().any(|own| line.contains(own));
        match message.lines().find(is_known) {
            Some(line) => Reply::Refused { printed, complaint: line.trim().to_owned() },
            None => Reply::Failed(message.split_whitespace().collect::<Vec<_>>().join(" ")),
        }
    }

    /// The rows that are expected to fail are run one by one, and all of them if another fails.
    fn rows(&self, command: &[&str], file: &str, export: &Export) -> io::Result<Reply> {
        let whole = self.scratch.run(command, &[file], 1)?;
        let (mut lines, mut printed) = (whole.stdout.lines(), String::new());
        for (index, &fails) in export.failing.iter().enumerate() {
            if let Some(line) = lines.next().filter(|_| whole.succeeded && !fails) {
                printed.extend([line, "\n"]);
                continue;
            }
            match self.reply(self.scratch.run(
                command,
                &["--tla-code", &format!("row={index}"), file],
                1,
            )?) {
                Reply::Printed(line) => printed.push_str(&line),
                Reply::Refused { .. } => printed.push_str("error\n"),
                failed => return Ok(failed),
            }
        }
        Ok(Reply::Printed(printed))
    }

    /// Compiles the files together, dropping those with errors until the rest compile.
    fn compile(
        &self,
        compiler: &[&str],
        driver: &str,
        files: &[String],
        replies: &mut [Option<Reply>],
    ) -> io::Result<()> {
        loop {
            let mut pending = waiting(files, replies);
            pending.push(driver);
            let ended = self.scratch.run_group(compiler, &pending, pending.len() + 1)?;
            if ended.succeeded {
                return Ok(());
            }
            let (report, mut is_explained) = (ended.stdout + &ended.stderr, false);
            for (file, reply) in files.iter().zip(&mut *replies).filter(|own| own.1.is_none()) {
                let errors = errors_in(&report, file);
                let all = errors.iter().map(|error| self.stopped(String::new(), error));
                // One error of another kind spoils the refusal.
                *reply = all
                    .reduce(|first, next| if let Reply::Failed(_) = next { next } else { first });
                is_explained |= reply.is_some();
            }
            if !is_explained {
                let reply = if ended.is_late { late() } else { Reply::Failed(report) };
                replies
                    .iter_mut()
                    .filter(|own| own.is_none())
                    .for_each(|own| *own = Some(reply.clone()));
                return Ok(());
            }
        }
    }

    /// Runs the files in one process. If that ends early, the rest get another.
    fn drive(
        &self,
        command: &[&str],
        files: &[String],
        replies: &mut [Option<Reply>],
    ) -> io::Result<()> {
        while replies.iter().any(Option::is_none) {
            let pending = waiting(files, replies);
            let ended = self.scratch.run_group(command, &pending, pending.len() + 2)?;
            let mut outputs: Vec<_> = ended.stdout.split(NEXT).skip(1).collect();
            let is_whole = ended.succeeded && outputs.len() == pending.len();
            outputs.truncate(outputs.len().saturating_sub(usize::from(!is_whole)));
            let mut open = replies.iter_mut().filter(|own| own.is_none());
            for (output, reply) in outputs.into_iter().zip(&mut open) {
                *reply = Some(match output.split_once(STOPPED) {
                    Some((printed, message)) => self.stopped(printed.to_owned(), message),
                    None => Reply::Printed(output.to_owned()),
                });
            }
            let failure = if ended.is_late { late() } else { Reply::Failed(ended.stderr.clone()) };
            let blamed = if ended.stdout.contains(NEXT) { 1 } else { usize::MAX };
            open.take(blamed).for_each(|reply| *reply = Some(failure.clone()));
        }
        Ok(())
    }
}

fn late() -> Reply {
    Reply::Failed("it did not end in time; --timeout gives it longer".to_owned())
}

fn waiting<'a>(files: &'a [String], replies: &[Option<Reply>]) -> Vec<&'a str> {
    files.iter().zip(replies).filter(|own| own.1.is_none()).map(|own| &**own.0).collect()
}

/// The messages of a compiler's lines `file:line: error: message`.
fn errors_in<'a>(report: &'a str, file: &str) -> Vec<&'a str> {
    let error = |line: &'a str| {
        let (place, message) = line.split_once(": error: ")?;
        (Path::new(place.rsplit_once(':')?.0).file_name()? == file).then_some(message)
    };
    report.lines().filter_map(error).collect()
}
