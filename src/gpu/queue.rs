//! Records dispatches and copies, submits them in batches, and reads buffers back.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Instant;

use wgpu::{Buffer, BufferUsages};

use super::Gpu;
use super::adapter::device_lost;
use super::prelude::ROW_GROUPS;
use crate::error::{Error, Result};
use crate::solver::Counters;

/// Distinct pairs of gate and size among a step's dispatches, at most: those common to all blocks, and a block's own.
const LAUNCHES: [usize; 2] = [96, 32];
const LAUNCH_BYTES: u64 = 16;

pub struct Dispatch<'a> {
    pub name: &'static str,
    pub pipeline: &'a wgpu::ComputePipeline,
    pub bindings: &'a wgpu::BindGroup,
    pub groups: usize,
    /// Its bit in the clock kernel, if that may shut it.
    pub gate: Option<u32>,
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
    /// Seconds by kernel, while profiling.
    pub seconds: Option<BTreeMap<String, f64>>,
}

fn new_buffer(gpu: &Gpu, size: u64, usage: BufferUsages) -> Buffer {
    gpu.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
}

impl Queue {
    /// For batches of steps on this many blocks.
    pub fn new(gpu: Arc<Gpu>, blocks: usize) -> Self {
        let table = |usage| {
            new_buffer(&gpu, (LAUNCHES[0] + blocks * LAUNCHES[1]) as u64 * LAUNCH_BYTES, BufferUsages::STORAGE | usage)
        };
        Self {
            launches: table(BufferUsages::COPY_DST),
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
        let size = (bytes as u64).max(4);
        if size > self.gpu.largest_binding() {
            let (needed, limit) = (size >> 20, self.gpu.largest_binding() >> 20);
            return Err(Error::failure(format!(
                "{what} need {needed} MiB, and a buffer of this device holds {limit} MiB"
            ))
            .at("grid.blocks")
            .help("ask for more blocks; a run that has begun continues with --resume"));
        }
        let usage = BufferUsages::STORAGE | BufferUsages::UNIFORM | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let buffer = new_buffer(&self.gpu, size, usage);
        self.counters.device_bytes += size;
        self.gpu.check().map(|()| buffer)
    }

    pub fn filled(&mut self, what: &str, bytes: &[u8]) -> Result<Buffer> {
        let buffer = self.buffer(what, bytes.len())?;
        self.write(&buffer, 0, bytes);
        Ok(buffer)
    }

    pub fn release(&mut self, buffer: &Buffer) {
        self.counters.device_bytes -= buffer.size();
    }

    fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        self.encoder.get_or_insert_with(|| self.gpu.device.create_command_encoder(&Default::default()))
    }

    /// A gate is left to the clock kernel, which must come earlier in the same submission.
    pub fn dispatch(&mut self, dispatch: &Dispatch) {
        if dispatch.groups == 0 {
            return;
        }
        self.counters.dispatches += 1;
        let groups = dispatch.groups as u32;
        let launch = [groups.min(ROW_GROUPS), groups.div_ceil(ROW_GROUPS), dispatch.gate.unwrap_or(0), 0];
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
        let stamps = new_buffer(&self.gpu, 16, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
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
            self.gpu.queue.write_buffer(&self.launches, offset, bytemuck::cast_slice(&[launch, [0; 4]]));
            offset
        })
    }

    /// Between steps, when the number of particles has changed.
    pub fn forget_launches(&mut self) {
        self.flush();
        self.known_launches.clear();
    }

    pub fn copy(&mut self, from: &Buffer, to: &Buffer, bytes: usize) {
        self.encoder().copy_buffer_to_buffer(from, 0, to, 0, bytes as u64);
    }

    pub fn clear(&mut self, buffer: &Buffer, offset: u64, bytes: Option<u64>) {
        self.encoder().clear_buffer(buffer, offset, bytes);
    }

    /// Takes effect after all that is queued.
    pub fn write(&mut self, buffer: &Buffer, offset: usize, bytes: &[u8]) {
        self.flush();
        if !bytes.is_empty() {
            self.gpu.queue.write_buffer(buffer, offset as u64, bytes);
        }
    }

    pub fn flush(&mut self) {
        self.pass = None;
        if let Some(encoder) = self.encoder.take() {
            self.gpu.queue.submit([encoder.finish()]);
            self.counters.submissions += 1;
        }
    }

    /// Also frees the copies that pending writes hold.
    pub fn wait(&mut self) -> Result<()> {
        self.encoder();
        self.flush();
        let polled = self.gpu.device.poll(wgpu::PollType::wait_indefinitely());
        self.gpu.check()?;
        polled.map(drop).map_err(|error| device_lost(&error.to_string()))
    }

    /// Ranges of buffers, each an offset and a length, one after another.
    pub fn read(&mut self, ranges: &[(&Buffer, usize, usize)]) -> Result<Vec<u8>> {
        let total: usize = ranges.iter().map(|range| range.2).sum();
        if total == 0 {
            return Ok(Vec::new());
        }
        self.gpu.check()?;
        let staging = new_buffer(&self.gpu, total as u64, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        let mut end = 0;
        for &(buffer, offset, length) in ranges {
            self.encoder().copy_buffer_to_buffer(buffer, offset as u64, &staging, end, length as u64);
            end += length as u64;
        }
        self.flush();
        let (sender, receiver) = futures_intrusive::channel::shared::oneshot_channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| drop(sender.send(result)));
        let polled = self.gpu.device.poll(wgpu::PollType::wait_indefinitely());
        self.gpu.check()?;
        polled.map_err(|error| device_lost(&error.to_string()))?;
        pollster::block_on(receiver.receive()).and_then(std::result::Result::ok).ok_or_else(|| device_lost(""))?;
        self.counters.bytes_read_back += total as u64;
        Ok(staging.get_mapped_range(..).map_err(|error| device_lost(&error.to_string()))?.to_vec())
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
