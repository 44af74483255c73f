use std::io;
use std::sync::{Mutex, mpsc};

use tokio::runtime::{Builder, Handle};
use tokio::sync::oneshot;

use super::nodes::lock;

/// A thread that drives a store's connections, from first use until the store is dropped.
///
/// On a caller's runtime they would stall while a blocking insert holds its thread, and end when it does.
#[derive(Default)]
pub(super) struct Worker(Mutex<Option<Running>>);

struct Running {
    runtime: Handle,
    _stop_on_drop: oneshot::Sender<()>,
}

impl Worker {
    pub(super) async fn run<T: Send + 'static>(
        &self,
        task: impl Future<Output = T> + Send + 'static,
    ) -> io::Result<T> {
        Ok(self.runtime()?.spawn(task).await?)
    }

    pub(super) fn run_blocking<T: Send + 'static>(
        &self,
        task: impl Future<Output = T> + Send + 'static,
    ) -> io::Result<T> {
        // Unlike Tokio's, this channel may be waited for within a runtime.
        let (done, outcome) = mpsc::channel();
        self.runtime()?.spawn(async move { done.send(task.await).is_ok() });
        outcome.recv().map_err(io::Error::other)
    }

    fn runtime(&self) -> io::Result<Handle> {
        let mut running = lock(&self.0);
        if let Some(running) = &*running {
            return Ok(running.runtime.clone());
        }
        let ((stop, stopped), (started, handle)) = (oneshot::channel::<()>(), mpsc::channel());
        // The runtime lives wholly on its thread: dropping it within the caller's would panic.
        std::thread::Builder::new().name("wss-redis".to_owned()).spawn(move || {
            match Builder::new_current_thread().enable_all().build() {
                Ok(runtime) => {
                    let _ = started.send(Ok(runtime.handle().clone()));
                    let _ = runtime.block_on(stopped);
                }
                Err(error) => drop(started.send(Err(error))),
            }
        })?;
        let runtime = handle.recv().map_err(io::Error::other)??;
        *running = Some(Running { runtime: runtime.clone(), _stop_on_drop: stop });
        Ok(runtime)
    }
}
