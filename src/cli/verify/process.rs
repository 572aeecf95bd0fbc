//! Another program, in a scratch folder and for a limited time.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

pub struct Scratch<'a> {
    pub folder: &'a Path,
    /// For one program.
    pub timeout: Duration,
}

pub struct Ended {
    pub succeeded: bool,
    pub is_late: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch<'_> {
    /// Runs a command for at most so many timeouts.
    pub fn run(&self, command: &[&str], args: &[&str], timeouts: usize) -> io::Result<Ended> {
        self.finish(self.command(command, args)?.spawn()?, timeouts, |_| {})
    }

    /// The same for a script that starts the real program, so that both end when time is up. They
    /// do not get a Ctrl-C, which is why this is not the rule.
    pub fn run_group(&self, command: &[&str], args: &[&str], timeouts: usize) -> io::Result<Ended> {
        let mut command = self.command(command, args)?;
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        self.finish(command.spawn()?, timeouts, |child| {
            let kill = format!("kill -s KILL -- -{}", child.id());
            // Where there is no shell there is no group, and the child is killed anyway.
            let _ = Command::new("sh").args(["-c", &kill]).stderr(Stdio::null()).status();
        })
    }

    /// The output goes to files, which cannot fill up as a pipe does.
    fn command(&self, words: &[&str], args: &[&str]) -> io::Result<Command> {
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).args(args).current_dir(self.folder).stdin(Stdio::null());
        command.stdout(File::create(self.folder.join("stdout"))?);
        command.stderr(File::create(self.folder.join("stderr"))?);
        command.env("LC_ALL", "C.UTF-8");
        Ok(command)
    }

    fn finish(
        &self,
        mut child: Child,
        timeouts: usize,
        stop: impl Fn(&Child),
    ) -> io::Result<Ended> {
        let (start, most) = (Instant::now(), self.timeout.saturating_mul(timeouts as u32));
        let mut is_late = false;
        while child.try_wait()?.is_none() && !is_late {
            thread::sleep(
                (start.elapsed() / 10).clamp(Duration::from_millis(1), Duration::from_millis(100)),
            );
            is_late = start.elapsed() > most && child.try_wait()?.is_none();
        }
        if is_late {
            stop(&child);
            child.kill()?;
        }
        let succeeded = child.wait()?.success();
        let read = |name| {
            fs::read(self.folder.join(name)).map(|own| String::from_utf8_lossy(&own).into_owned())
        };
        Ok(Ended { succeeded, is_late, stdout: read("stdout")?, stderr: read("stderr")? })
    }
}
