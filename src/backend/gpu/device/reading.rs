//! Reads buffers back, at once or while later work runs.

use wgpu::{Buffer, BufferUsages};

use super::Queue;
use super::receipts::Round;
use crate::error::Result;

/// A staging buffer has room for a few more receipts than its first read had, and is kept unless it is very large.
const STAGING_SLACK: u64 = 1 << 12;
const LARGEST_KEPT: u64 = 1 << 27;

/// A read that has been submitted.
pub struct Request {
    staging: Buffer,
    /// Of the bytes that were asked for. The receipts follow, up to `end`.
    length: u64,
    end: u64,
    round: Round,
    submission: Option<wgpu::SubmissionIndex>,
    /// Of that submission.
    number: u64,
}

impl Queue {
    /// Between steps: checks the receipts if many have piled up. The next read reports a failure.
    pub fn catch_up(&mut self) {
        if self.receipts.are_due() {
            let request = self.request(&[]);
            drop(self.collect(request));
        }
    }

    /// Ranges of buffers, each an offset and a length, one after another.
    pub fn read(&mut self, ranges: &[(&Buffer, usize, usize)]) -> Result<Vec<u8>> {
        if ranges.iter().all(|range| range.2 == 0) {
            return Ok(Vec::new());
        }
        let request = self.request(ranges);
        self.collect(request)
    }

    /// Submits the copies for such a read, with the receipts for all the work before them.
    pub fn request(&mut self, ranges: &[(&Buffer, usize, usize)]) -> Request {
        self.encoder();
        self.receipts.sign_writes(&self.gpu);
        let (book, claimed) = self.receipts.claim();
        let (book, length) = (book.clone(), ranges.iter().map(|range| range.2 as u64).sum::<u64>());
        let staging = (self.staging.take().filter(|kept| kept.size() >= length + claimed)).unwrap_or_else(|| {
            self.gpu.new_buffer(length + claimed + STAGING_SLACK, BufferUsages::MAP_READ | BufferUsages::COPY_DST)
        });
        let mut end = 0;
        for &(buffer, offset, length) in ranges.iter().chain([&(&book, 0, claimed as usize)]) {
            self.encoder().copy_buffer_to_buffer(buffer, offset as u64, &staging, end, length as u64);
            end += length as u64;
        }
        self.flush();
        let (submission, round) = (self.submission.clone(), self.receipts.close_round(&self.gpu));
        Request { staging, length, end, round, submission, number: self.counters.submissions }
    }

    /// Waits for the request's submission alone. No byte leaves the device unless the receipts are in order.
    pub fn collect(&mut self, Request { staging, length, end, round, submission, number }: Request) -> Result<Vec<u8>> {
        self.gpu.check()?;
        let (sender, receiver) = futures_intrusive::channel::shared::oneshot_channel();
        staging.map_async(wgpu::MapMode::Read, ..end, move |result| drop(sender.send(result)));
        self.gpu.finish(submission)?;
        pollster::block_on(receiver.receive()).and_then(std::result::Result::ok).ok_or_else(|| self.gpu.lose(""))?;
        self.counters.bytes_read_back += end;
        self.counters.stalls += u64::from(number == self.counters.submissions);
        let mut bytes = staging.get_mapped_range(..end).map_err(|error| self.gpu.lose(&error.to_string()))?.to_vec();
        staging.unmap();
        self.staging = Some(staging).filter(|staging| staging.size() <= LARGEST_KEPT);
        if !round.is_whole(&bytes.split_off(length as usize)) {
            return Err(self.gpu.lose("it has dropped part of its work"));
        }
        Ok(bytes)
    }
}
