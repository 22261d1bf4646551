//! Proof that the device has done all that it was given. Metal may abort a command buffer, and wgpu does not say so.
//!
//! Each pass ends by counting itself, and each run of transfers by copying the round's number to a slot of its own.

use std::sync::atomic::{AtomicU32, Ordering};

use wgpu::{Buffer, BufferUsages};

use super::Gpu;

const SLOTS: u64 = 1024;
/// Passes and runs of transfers that may await a check. Each takes up to three of Metal's 4096 command buffers.
const MOST_UNCHECKED: u64 = 256;

const SOURCE: &str = "@group(0) @binding(0) var<storage, read_write> passes: u32;
@compute @workgroup_size(1) fn main() { passes += 1u; }";

pub struct Receipts {
    /// The count of passes, then the slots.
    book: Buffer,
    /// Holds `round`.
    seal: Buffer,
    bindings: wgpu::BindGroup,
    round: u32,
    passes: u32,
    unchecked_passes: u64,
    slots: u64,
    has_writes: bool,
}

/// What the book must show at a read.
pub struct Round {
    number: u32,
    passes: u32,
}

impl Round {
    pub fn is_whole(&self, book: &[u8]) -> bool {
        let mut words = book.chunks_exact(4).map(bytemuck::pod_read_unaligned::<u32>);
        words.next() == Some(self.passes) && words.all(|word| word == self.number)
    }
}

pub fn pipeline(device: &wgpu::Device) -> wgpu::ComputePipeline {
    let source = wgpu::ShaderSource::Wgsl(SOURCE.into());
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some("receipt"),
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}

impl Receipts {
    pub fn new(gpu: &Gpu) -> Self {
        let transfers = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let book = gpu.new_buffer(4 * (1 + SLOTS), transfers | BufferUsages::STORAGE);
        gpu.queue.write_buffer(&book, 0, &[0; 4 * (1 + SLOTS as usize)]);
        let bindings = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &gpu.receipt.get_bind_group_layout(0),
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: book.as_entire_binding() }],
        });
        let seal = gpu.new_buffer(4, transfers);
        let mut receipts =
            Self { book, seal, bindings, round: 0, passes: 0, unchecked_passes: 0, slots: 0, has_writes: false };
        receipts.open_round(gpu);
        receipts
    }

    fn open_round(&mut self, gpu: &Gpu) {
        // A dropped copy leaves zeros, or the receipts of an earlier round of any queue.
        static ROUNDS: AtomicU32 = AtomicU32::new(0x9e37_79b9);
        self.round = ROUNDS.fetch_add(2, Ordering::Relaxed);
        (self.unchecked_passes, self.slots) = (0, 0);
        self.write(gpu, &self.seal.clone(), 0, &self.round.to_le_bytes());
    }

    /// Its place in the book, in bytes.
    fn take_slot(&mut self) -> u64 {
        self.slots = (self.slots + 1).min(SLOTS);
        4 * self.slots
    }

    /// Takes effect at the start of the next submission.
    pub fn write(&mut self, gpu: &Gpu, buffer: &Buffer, offset: u64, bytes: &[u8]) {
        gpu.queue.write_buffer(buffer, offset, bytes);
        self.has_writes = true;
    }

    /// Just before a submission.
    pub fn sign_writes(&mut self, gpu: &Gpu) {
        if std::mem::take(&mut self.has_writes) {
            let slot = self.take_slot();
            gpu.queue.write_buffer(&self.book, slot, &self.round.to_le_bytes());
        }
    }

    pub fn sign_pass(&mut self, gpu: &Gpu, pass: &mut wgpu::ComputePass) {
        pass.set_pipeline(&gpu.receipt);
        pass.set_bind_group(0, &self.bindings, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        (self.passes, self.unchecked_passes) = (self.passes.wrapping_add(1), self.unchecked_passes + 1);
    }

    pub fn sign_transfers(&mut self, encoder: &mut wgpu::CommandEncoder) {
        let slot = self.take_slot();
        encoder.copy_buffer_to_buffer(&self.seal, 0, &self.book, slot, 4);
    }

    pub fn are_due(&self) -> bool {
        self.unchecked_passes + self.slots >= MOST_UNCHECKED
    }

    /// What to read for [`Round::is_whole`]: a buffer, and its first so many bytes.
    pub fn claim(&self) -> (&Buffer, u64) {
        (&self.book, 4 * (1 + self.slots))
    }

    /// Once that read has been submitted. The next round then begins.
    pub fn close_round(&mut self, gpu: &Gpu) -> Round {
        let round = Round { number: self.round, passes: self.passes };
        self.open_round(gpu);
        round
    }
}
