//! `marquetry repl`: the loop that gathers lines into entries.

mod completion;
mod editing;
mod help;
mod lines;
mod session;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use marquetry::Failure;

use super::kernel_args::KernelArgs;
use super::outcome::{CTRL_C, Outcome, Stop, print, remark};
use lines::{Line, Lines};
use session::Session;

#[derive(clap::Args)]
pub struct Args {
    /// Programs to load first
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,

    /// The notation to start in: mq, maru, at, mix or cms [default: that of the last file, or mq]
    #[arg(long, value_name = "NOTATION")]
    lang: Option<String>,

    #[command(flatten)]
    kernel: KernelArgs,
}

pub fn main(args: &Args) -> Outcome {
    let mut session =
        Session::new(marquetry::kernel, &args.kernel, args.lang.as_deref(), args.files.last())?;
    let mut lines = Lines::open()?;
    let waiting_on_pipe = Arc::new(AtomicBool::new(false));
    catch_ctrl_c(&mut session, Arc::clone(&waiting_on_pipe));
    if lines.is_terminal() {
        let version = env!("CARGO_PKG_VERSION");
        print(format!("Marquetry {version}. `:help` lists the commands; Ctrl-D leaves.\n"))?;
    }
    for path in &args.files {
        survive(session.load(path))?;
    }
    // The lines of an entry that is not finished, and what is missing from it. A terminal's editor
    // mostly keeps them itself.
    let mut unfinished: Option<(String, Failure)> = None;
    loop {
        waiting_on_pipe.store(!lines.is_terminal(), Ordering::Relaxed);
        let line = lines.read(&mut session, unfinished.is_some());
        waiting_on_pipe.store(false, Ordering::Relaxed);
        let entry = match (line?, unfinished.take()) {
            (Line::Text(line), Some((start, _))) => format!("{start}\n{line}"),
            (Line::Text(line), None) => line,
            (Line::Cancelled, _) => continue,
            (Line::Undecodable(failure), _) => {
                Stop::from(failure).report();
                continue;
            }
            (Line::End, None) => return Ok(()),
            (Line::End, Some((_, failure))) => return survive(Err(failure.into())),
        };
        match session.enter(&entry) {
            Err(Stop::Program(failure)) if session.awaits_more(&failure) => {
                unfinished = Some((entry, failure));
            }
            outcome => {
                lines.remember(&entry);
                survive(outcome)?;
            }
        }
    }
}

/// Reports an error and goes on. Only `exit` ends a session.
fn survive(outcome: Outcome) -> Outcome {
    match outcome {
        Ok(()) | Err(Stop::Program(Failure::Exit(_))) => outcome,
        Err(stop) => {
            stop.report();
            Ok(())
        }
    }
}

/// Ctrl-C stops an evaluation. At a prompt the line editor reads it as a key instead.
fn catch_ctrl_c(session: &mut Session, waiting_on_pipe: Arc<AtomicBool>) {
    let interrupter = session.interrupter();
    let caught = ctrlc::set_handler(move || {
        if waiting_on_pipe.load(Ordering::Relaxed) {
            std::process::exit(CTRL_C);
        }
        interrupter.interrupt();
    });
    if let Err(error) = caught {
        remark(format_args!("warning: Ctrl-C will end the session: {error}"));
    }
}
