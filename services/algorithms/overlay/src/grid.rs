//! The common space: a square of cells, each a square of entry points (section V-B).

use serde::{Deserialize, Serialize};

use crate::Layer;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Point {
    pub x: u32,
    pub y: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid {
    cells: u32,
    /// The paper's d, the square root of T.
    side: u32,
}

impl Grid {
    /// A grid of NC cells with T entry points each, if T is a perfect square.
    pub fn new(cells: u32, slots: u16) -> Option<Self> {
        let side = u32::from(slots.isqrt());
        (side > 0 && side * side == u32::from(slots)).then_some(Self { cells, side })
    }

    pub(crate) fn side(self) -> u32 {
        self.side
    }

    pub(crate) fn with_cells(self, cells: usize) -> Self {
        Self { cells: cells as u32, ..self }
    }

    /// The coordinates of the nth cell. Cells fill a growing square, so a new one moves no other.
    pub fn cell(index: u32) -> Point {
        let ring = index.isqrt();
        let step = index - ring * ring;
        if step < ring { Point { x: ring, y: step } } else { Point { x: step - ring, y: ring } }
    }

    /// Equation 1: where a cell has its entry point for a layer.
    pub fn entry_point(self, layer: Layer, cell: Point) -> Point {
        let t = u32::from(layer.0);
        self.in_cell(cell, Point { x: t % self.side, y: t / self.side })
    }

    /// A layer's entry point, measured from the corner of any cell.
    pub(crate) fn local_entry_point(self, layer: Layer) -> Point {
        self.entry_point(layer, Point { x: 0, y: 0 })
    }

    pub(crate) fn in_cell(self, cell: Point, local: Point) -> Point {
        Point { x: local.x + cell.x * self.side, y: local.y + cell.y * self.side }
    }

    /// The paper's node ID for a point: its cell and its place in the cell, in binary.
    pub fn address(self, point: Point) -> String {
        // ⌈log2(n) / 2⌉, and at least one digit.
        let bits = |n: u32| n.next_power_of_two().ilog2().div_ceil(2).max(1) as usize;
        let (d, cell, slot) = (self.side, bits(self.cells), bits(self.side * self.side));
        let Point { x, y } = point;
        format!("{:0cell$b}|{:0cell$b}|{:0slot$b}|{:0slot$b}", x / d, y / d, x % d, y % d)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_papers_example_has_its_id() {
        assert_eq!(Grid::new(9, 16).unwrap().address(Point { x: 7, y: 11 }), "01|10|11|11");
    }

    #[test]
    fn entry_points_follow_equation_1() {
        let grid = Grid::new(9, 16).unwrap();
        assert_eq!(grid.entry_point(Layer(15), Point { x: 1, y: 2 }), Point { x: 7, y: 11 });
        assert_eq!(grid.entry_point(Layer(6), Point { x: 2, y: 0 }), Point { x: 10, y: 1 });
    }

    #[test]
    fn cells_start_in_the_papers_order_and_fill_a_square() {
        let cells: Vec<_> = (0..9).map(Grid::cell).map(|cell| (cell.x, cell.y)).collect();
        assert_eq!(cells, [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (2, 1), (0, 2), (1, 2), (2, 2)]);
    }
}
