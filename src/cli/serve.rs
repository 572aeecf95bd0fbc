//! `marquetry serve`.

use std::io::ErrorKind;
use std::time::Duration;

use marquetry::Options;

use super::KERNEL_STACK;
use super::kernel_args::KernelArgs;
use super::outcome::{Outcome, Stop, print, remark};
use crate::serve::{Server, Setup};

const PATIENCE: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[command(mut_arg("timeout", |timeout| timeout.default_value("10")))]
#[command(mut_arg("max_memory", |memory| memory.default_value("512MiB")))]
pub struct Args {
    /// The port on 127.0.0.1; 0 takes any free one
    #[arg(long, default_value_t = 7412)]
    port: u16,

    /// Also open the page in the default browser
    #[arg(long)]
    open: bool,

    #[command(flatten)]
    kernel: KernelArgs,
}

pub fn main(args: &Args) -> Outcome {
    let (port, Options { engine, limits, settings, .. }) = (args.port, args.kernel.options());
    let setup = Setup { engine, limits, settings, stack: KERNEL_STACK, patience: PATIENCE };
    let server = Server::bind(port, setup).map_err(|error| match error.kind() {
        ErrorKind::AddrInUse => Stop::Usage(format!(
            "port {port} is in use, perhaps by another playground; \
             choose one with `--port`, or any free one with `--port 0`"
        )),
        _ => Stop::cannot("listen on", format!("port {port}"), &error),
    })?;
    let url = server.url();
    print(format!("The playground is at {url} (Ctrl-C ends it)\n"))?;
    if args.open && open::that_detached(&url).is_err() {
        remark("warning: found no browser to start; open the address yourself");
    }
    let Err(error) = server.run();
    Err(Stop::cannot("serve", url, &error))
}
