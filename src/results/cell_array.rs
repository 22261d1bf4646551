//! One number for each cell, and its reductions to fewer dimensions.

use crate::mesh::Grid;

#[derive(Clone, Debug)]
pub struct CellArray {
    pub grid: Grid,
    /// The first axis varies fastest.
    pub values: Vec<f64>,
}

impl CellArray {
    /// The mean by volume over all axes but those kept.
    pub fn averaged_onto(&self, kept: &[usize]) -> Self {
        self.reduced(kept, |axis, cell| self.grid.cell_measure(axis, cell as i64))
    }

    /// The cut through the middle cell of all axes but those kept.
    pub fn sliced_onto(&self, kept: &[usize]) -> Self {
        self.reduced(kept, |axis, cell| f64::from(cell == self.grid.axes[axis].cells / 2))
    }

    /// One cell's layer across an axis.
    pub fn cut_at(&self, axis: usize, cell: usize) -> Self {
        self.collapsed(axis, &(0..self.grid.axes[axis].cells).map(|k| f64::from(k == cell)).collect::<Vec<_>>())
    }

    /// The means by volume in the cells that another grid, of the same range, has along an axis.
    pub fn rebinned(&self, axis: usize, other: &Grid) -> Self {
        let (old, new) = (self.grid.axes[axis].edges(), other.axes[axis].edges());
        let (stride, mut values) = (self.grid.shape()[..axis].iter().product::<usize>(), Vec::new());
        for layers in self.values.chunks(stride * (old.len() - 1)) {
            for ends in new.windows(2) {
                let (start, whole) = (values.len(), self.grid.measure(axis, ends[0], ends[1]));
                values.resize(start + stride, 0.0);
                let first = old.partition_point(|&edge| edge <= ends[0]).max(1) - 1;
                for k in (first..old.len() - 1).take_while(|&k| old[k] < ends[1]) {
                    let share = self.grid.measure(axis, old[k].max(ends[0]), old[k + 1].min(ends[1])) / whole;
                    values[start..]
                        .iter_mut()
                        .zip(&layers[k * stride..])
                        .for_each(|(sum, value)| *sum += share * value);
                }
            }
        }
        Self { grid: self.grid.with_axis(axis, other.axes[axis].clone()), values }
    }

    /// Each cell's volume, in the order of the values.
    pub fn volumes(&self) -> Vec<f64> {
        let [first, second, third] = [0, 1, 2].map(|axis| {
            (0..self.grid.axes[axis].cells as i64).map(|cell| self.grid.cell_measure(axis, cell)).collect::<Vec<_>>()
        });
        let rows = third.iter().flat_map(|c| second.iter().map(move |b| b * c));
        rows.flat_map(|row| first.iter().map(move |a| a * row)).collect()
    }

    fn reduced(&self, kept: &[usize], weight: impl Fn(usize, usize) -> f64) -> Self {
        let mut field = self.clone();
        for axis in self.grid.active_axes().filter(|axis| !kept.contains(axis)) {
            let weights: Vec<f64> = (0..self.grid.axes[axis].cells).map(|cell| weight(axis, cell)).collect();
            field = field.collapsed(axis, &weights);
        }
        field
    }

    fn collapsed(&self, axis: usize, weights: &[f64]) -> Self {
        let stride: usize = self.grid.shape()[..axis].iter().product();
        let total: f64 = weights.iter().sum();
        let mut values = vec![0.0; self.values.len() / weights.len()];
        for (means, layers) in values.chunks_mut(stride).zip(self.values.chunks(stride * weights.len())) {
            for (layer, weight) in layers.chunks(stride).zip(weights).filter(|(_, weight)| **weight != 0.0) {
                for (mean, value) in means.iter_mut().zip(layer) {
                    *mean += value * weight / total;
                }
            }
        }
        Self { grid: self.grid.without(axis), values }
    }
}
