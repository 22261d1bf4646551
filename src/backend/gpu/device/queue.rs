//! Records dispatches and copies, and submits them in batches.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use wgpu::{Buffer, BufferUsages};

use super::Gpu;
use super::receipts::Receipts;
use crate::backend::gpu::source::ROW_GROUPS;
use crate::backend::traits::Counters;
use crate::error::{Error, Result};

/// Distinct pairs of gate and size among a step's dispatches, at most: those common to all blocks, and a block's own.
const LAUNCHES: [usize; 2] = [192, 128];
const LAUNCH_BYTES: u64 = 16;

pub struct Dispatch<'a> {
    pub name: &'static str,
    pub pipeline: &'a wgpu::ComputePipeline,
    pub bindings: &'a wgpu::BindGroup,
    pub groups: usize,
    /// Its words in the clock kernel, if that may shut it.
    pub gate: Option<[u32; 2]>,
}

pub struct Queue {
    pub gpu: Arc<Gpu>,
    pub counters: Counters,
    /// What the clock kernel reads, and the dispatch arguments that it writes.
    pub launches: Buffer,
    pub groups: Buffer,
    known_launches: HashMap<[u32; 4], u64>,
    // The pass must end before its encoder does.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    /// Whether the encoder ends in copies or clears that have no receipt yet.
    has_transfers: bool,
    pub(super) receipts: Receipts,
    /// The latest.
    pub(super) submission: Option<wgpu::SubmissionIndex>,
    /// Kept from one read to the next.
    pub(super) staging: Option<Buffer>,
    /// Seconds by kernel, while profiling.
    pub seconds: Option<BTreeMap<String, f64>>,
}

impl Queue {
    /// For batches of steps on this many blocks.
    pub fn new(gpu: Arc<Gpu>, blocks: usize) -> Self {
        let table = |usage| {
            gpu.new_buffer((LAUNCHES[0] + blocks * LAUNCHES[1]) as u64 * LAUNCH_BYTES, BufferUsages::STORAGE | usage)
        };
        let (launches, mut receipts) = (table(BufferUsages::COPY_DST), Receipts::new(&gpu));
        receipts.write(&gpu, &launches, 0, &vec![0; launches.size() as usize]);
        Self {
            launches,
            receipts,
            has_transfers: false,
            submission: None,
            staging: None,
            groups: table(BufferUsages::INDIRECT),
            counters: Counters::default(),
            known_launches: HashMap::new(),
            pass: None,
            encoder: None,
            seconds: None,
            gpu,
        }
    }

    /// A buffer of zeros for shaders.
    pub fn buffer(&mut self, what: &str, bytes: usize) -> Result<Buffer> {
        let buffer = self.blank(what, bytes)?;
        // wgpu would do it at the first use, but with no receipt.
        self.clear(&buffer, 0, None);
        Ok(buffer)
    }

    fn blank(&mut self, what: &str, bytes: usize) -> Result<Buffer> {
        let size = (bytes as u64).max(4);
        if size > self.gpu.largest_binding() {
            let (needed, limit) = (indicatif::HumanBytes(size), indicatif::HumanBytes(self.gpu.largest_binding()));
            return Err(Error::failure(format!("{what} need {needed}, and a buffer of this device holds {limit}"))
                .at("grid.blocks")
                .help("ask for more blocks; a run that has begun continues with --resume"));
        }
        let usage = BufferUsages::STORAGE | BufferUsages::UNIFORM | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let buffer = self.gpu.new_buffer(size, usage);
        self.counters.device_bytes += size;
        self.gpu.check().map(|()| buffer)
    }

    pub fn filled(&mut self, what: &str, bytes: &[u8]) -> Result<Buffer> {
        let buffer = self.blank(what, bytes.len())?;
        self.write(&buffer, 0, bytes);
        Ok(buffer)
    }

    pub fn release(&mut self, buffer: &Buffer) {
        self.counters.device_bytes -= buffer.size();
    }

    /// With the receipts for all that it holds.
    pub(super) fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        if let Some(mut pass) = self.pass.take() {
            self.receipts.sign_pass(&self.gpu, &mut pass);
            self.counters.dispatches += 1;
        }
        let encoder = self.encoder.get_or_insert_with(|| self.gpu.device.create_command_encoder(&Default::default()));
        if std::mem::take(&mut self.has_transfers) {
            self.receipts.sign_transfers(encoder);
        }
        encoder
    }

    /// Transfers that follow each other share a receipt.
    fn transfer(&mut self, record: impl FnOnce(&mut wgpu::CommandEncoder)) {
        self.has_transfers = false;
        record(self.encoder());
        self.has_transfers = true;
    }

    /// A gate is left to the clock kernel, which must come earlier in the same submission.
    pub fn dispatch(&mut self, dispatch: &Dispatch) {
        if dispatch.groups == 0 {
            return;
        }
        self.counters.dispatches += 1;
        let groups = dispatch.groups as u32;
        let [steps, loading] = dispatch.gate.unwrap_or_default();
        let launch = [groups.min(ROW_GROUPS), groups.div_ceil(ROW_GROUPS), steps, loading];
        let offset = dispatch.gate.map(|_| self.launch_offset(launch));
        let arguments = self.groups.clone();
        let record = |pass: &mut wgpu::ComputePass| {
            pass.set_pipeline(dispatch.pipeline);
            pass.set_bind_group(0, dispatch.bindings, &[]);
            match offset {
                Some(offset) => pass.dispatch_workgroups_indirect(&arguments, offset),
                None => pass.dispatch_workgroups(launch[0], launch[1], 1),
            }
        };
        if self.seconds.is_some() {
            let seconds = self.time(record).unwrap_or(f64::NAN);
            *self.seconds.get_or_insert_default().entry(dispatch.name.to_owned()).or_default() += seconds;
            return;
        }
        let mut pass = self
            .pass
            .take()
            .unwrap_or_else(|| self.encoder().begin_compute_pass(&Default::default()).forget_lifetime());
        record(&mut pass);
        self.pass = Some(pass);
    }

    /// Runs one pass alone: by the device's timestamps where it has them, else by the host's clock.
    fn time(&mut self, record: impl FnOnce(&mut wgpu::ComputePass)) -> Result<f64> {
        self.wait()?;
        if !self.gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY) {
            let started = Instant::now();
            record(&mut self.encoder().begin_compute_pass(&Default::default()));
            return self.wait().map(|()| started.elapsed().as_secs_f64());
        }
        let query_set = &self.gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
            label: None,
            ty: wgpu::QueryType::Timestamp,
            count: 2,
        });
        let stamps = self.gpu.new_buffer(16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        let writes = wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        };
        record(
            &mut self
                .encoder()
                .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes: Some(writes) }),
        );
        self.encoder().resolve_query_set(query_set, 0..2, &stamps, 0);
        let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&self.read(&[(&stamps, 0, 16)])?);
        Ok(end.saturating_sub(start) as f64 * f64::from(self.gpu.queue.get_timestamp_period()) * 1e-9)
    }

    /// A new entry is written ahead of all that is queued, which does not use it.
    fn launch_offset(&mut self, launch: [u32; 4]) -> u64 {
        let offset = self.known_launches.len() as u64 * LAUNCH_BYTES;
        *self.known_launches.entry(launch).or_insert_with(|| {
            self.receipts.write(&self.gpu, &self.launches, offset, bytemuck::cast_slice(&[launch, [0; 4]]));
            offset
        })
    }

    /// Between steps, when the number of particles has changed.
    pub fn forget_launches(&mut self) {
        self.flush();
        self.known_launches.clear();
    }

    pub fn copy(&mut self, from: &Buffer, to: &Buffer, bytes: usize) {
        self.transfer(|encoder| encoder.copy_buffer_to_buffer(from, 0, to, 0, bytes as u64));
    }

    pub fn clear(&mut self, buffer: &Buffer, offset: u64, bytes: Option<u64>) {
        self.transfer(|encoder| encoder.clear_buffer(buffer, offset, bytes));
    }

    /// Takes effect after all that is queued.
    pub fn write(&mut self, buffer: &Buffer, offset: usize, bytes: &[u8]) {
        self.flush();
        self.catch_up();
        if !bytes.is_empty() {
            self.receipts.write(&self.gpu, buffer, offset as u64, bytes);
        }
    }

    pub fn flush(&mut self) {
        if self.encoder.is_some() {
            self.encoder();
            self.receipts.sign_writes(&self.gpu);
        }
        if let Some(encoder) = self.encoder.take() {
            self.submission = self.gpu.queue.submit([encoder.finish()]);
            self.counters.submissions += 1;
        }
    }

    /// Also frees the copies that pending writes hold.
    pub fn wait(&mut self) -> Result<()> {
        self.encoder();
        self.flush();
        self.counters.stalls += 1;
        self.gpu.finish(None)
    }
}

impl Gpu {
    /// The least time that the device takes to copy a buffer.
    pub fn copy_seconds(self: &Arc<Self>, bytes: usize) -> Result<f64> {
        let mut queue = Queue::new(self.clone(), 0);
        let (from, to) = (queue.buffer("a trial copy", bytes)?, queue.buffer("a trial copy", bytes)?);
        let mut least = f64::INFINITY;
        for _ in 0..4 {
            let started = Instant::now();
            (0..4).for_each(|_| queue.copy(&from, &to, bytes));
            queue.wait()?;
            least = least.min(started.elapsed().as_secs_f64() / 4.0);
        }
        Ok(least)
    }
}
