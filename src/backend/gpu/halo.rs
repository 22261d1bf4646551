//! A block's links as the halo kernel reads them.

use std::iter::repeat;
use std::ops::Range;

use wgpu::Buffer;

use super::device::Queue;
use super::sizes::THREADS;
use crate::backend::depth::Depth;
use crate::error::Result;
use crate::mesh::{Link, Route};
use crate::model::Model;

/// Each route's slots in the mail. A route within one block has none.
pub fn mail_slots(routes: &[Route]) -> Vec<Range<usize>> {
    let slots = routes.iter().scan(0, |end: &mut usize, route| {
        let start = *end;
        *end += if route.from == route.to { 0 } else { route.links.len() };
        Some(start..*end)
    });
    slots.collect()
}

/// Links in order of their [`Depth`], so that a shallow exchange takes the first few.
pub struct LinkList {
    pub buffer: Buffer,
    /// By depth.
    pub counts: [usize; Depth::ALL.len()],
}

impl LinkList {
    fn new(queue: &mut Queue, links: &[(Depth, [u32; 2])]) -> Result<Self> {
        let mut words: Vec<[u32; 2]> = Vec::new();
        let counts = Depth::ALL.map(|depth| {
            words.extend(links.iter().filter(|link| link.0 == depth).map(|link| link.1));
            // The last workgroup of a shallow fill repeats a link, which is harmless.
            if let Some(&last) = words.last().filter(|_| depth != Depth::Whole) {
                words.resize(words.len().next_multiple_of(THREADS), last);
            }
            words.len()
        });
        Ok(Self { buffer: queue.filled("the links of one block", bytemuck::cast_slice(&words))?, counts })
    }
}

/// The links that a block sends along, and those that it receives by mail.
pub struct Links {
    pub sent: LinkList,
    pub received: LinkList,
}

impl Links {
    /// The model is given for the routes of fills.
    pub fn new(queue: &mut Queue, filled: Option<&Model>, routes: &[Route], block: usize) -> Result<Self> {
        let (mut sent, mut received) = (Vec::new(), Vec::new());
        for (route, slots) in routes.iter().zip(mail_slots(routes)) {
            let is_mailed = route.from != route.to;
            let flags = |link: &Link| {
                (u32::from(link.flips) | ((link.shear + 1) as u32) << 3 | u32::from(is_mailed) << 5) << 26
            };
            let depths = filled
                .into_iter()
                .flat_map(|model| Depth::of_links(&model.setup, &model.layout, route))
                .chain(repeat(Depth::Whole));
            let numbered = route.links.iter().zip(slots.start as u32..);
            if route.from == block {
                let words =
                    numbered.map(|(link, slot)| [link.from | flags(link), if is_mailed { slot } else { link.to }]);
                sent.extend(depths.zip(words));
            } else if route.to == block {
                received.extend(depths.zip(numbered.map(|(link, slot)| [link.to | flags(link), slot])));
            }
        }
        Ok(Self { sent: LinkList::new(queue, &sent)?, received: LinkList::new(queue, &received)? })
    }
}
