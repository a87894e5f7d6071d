//! One pass of the rule over the check nodes.

use fearless_simd::prelude::*;

use super::{Beliefs, Remembering};
use crate::bp::arithmetic::{Additive, Vector};
use crate::bp::rule::{Check, MinSum, Rule, Scratch};
use crate::lanes::{Line, load, store};

/// A check node in every lane. Unless it is `LAYERED`, its messages are added to `sums`.
struct Node<'a, A: Additive, S: Simd, const LAYERED: bool> {
    arithmetic: A,
    sign: Vector<A, S>,
    bits: &'a [u32],
    messages: &'a mut [A::Element],
    posteriors: &'a mut [A::Element],
    sums: &'a mut [A::Element],
    inputs: &'a mut [Line],
}

impl<A: Additive, S: Simd, const LAYERED: bool> Check<Vector<A, S>> for Node<'_, A, S, LAYERED> {
    #[inline(always)]
    fn degree(&self) -> usize {
        self.bits.len()
    }

    fn first_edge(&self) -> usize {
        unreachable!("min-sum with a memory term has no weights")
    }

    #[inline(always)]
    fn syndrome_sign(&self) -> Vector<A, S> {
        self.sign
    }

    #[inline(always)]
    fn read(&mut self, edge: usize) -> Vector<A, S> {
        let (simd, lanes) = (self.sign.token(), Vector::<A, S>::LEN);
        let posterior = load(simd, self.posteriors, self.bits[edge] as usize * lanes);
        let input =
            self.arithmetic.subtract::<S>(posterior, load(simd, self.messages, edge * lanes));
        self.inputs[edge].set(input);
        input
    }

    #[inline(always)]
    fn reread(&self, edge: usize) -> Vector<A, S> {
        self.inputs[edge].get(self.sign.token())
    }

    #[inline(always)]
    fn write(&mut self, edge: usize, message: Vector<A, S>) {
        let (lanes, input) = (Vector::<A, S>::LEN, self.reread(edge));
        let at = self.bits[edge] as usize * lanes;
        let (rest, target) = if LAYERED {
            (input, &mut *self.posteriors)
        } else {
            (load(self.sign.token(), self.sums, at), &mut *self.sums)
        };
        store(self.arithmetic.add::<S>(rest, rest, message).0, target, at);
        store(message, self.messages, edge * lanes);
    }

    fn recall(&self, _edge: usize) -> Vector<A, S> {
        unreachable!("min-sum keeps nothing")
    }

    fn remember(&mut self, _edge: usize, _value: Vector<A, S>) {
        unreachable!("min-sum keeps nothing")
    }
}

impl<A: Additive, S: Simd, const LAYERED: bool> Node<'_, A, S, LAYERED> {
    /// With a degree that is known here, the loops unroll and the inputs stay in registers.
    #[inline(always)]
    fn update_short<const DEGREE: usize>(self, rule: MinSum<A, false>) {
        let mut node = Node::<A, S, LAYERED> {
            bits: &self.bits[..DEGREE],
            messages: &mut self.messages[..DEGREE * Vector::<A, S>::LEN],
            inputs: &mut [Line::EMPTY; DEGREE],
            ..self
        };
        rule.update(node.sign.token(), &mut node, &mut []);
    }

    #[inline(always)]
    fn update(mut self, rule: MinSum<A, false>, scratch: &mut [Scratch]) {
        let simd = self.sign.token();
        match self.degree() {
            0 => {}
            1 => {
                self.read(0);
                let strongest = Vector::<A, S>::splat(simd, self.arithmetic.strongest()[0]);
                self.write(0, A::times_sign::<S>(strongest, self.sign));
            }
            6 if A::UNROLLS => self.update_short::<6>(rule),
            7 if A::UNROLLS => self.update_short::<7>(rule),
            8 if A::UNROLLS => self.update_short::<8>(rule),
            _ => rule.update(simd, &mut self, scratch),
        }
    }
}

impl<A: Remembering> Beliefs<'_, A> {
    /// Updates every check node. A `LAYERED` pass keeps the posteriors up to date. A flooding one
    /// adds the messages to the priors, which then take the place of the posteriors.
    #[inline(always)]
    pub fn iterate<S: Simd, const LAYERED: bool>(&mut self, simd: S) {
        let (graph, lanes) = (self.graph(), Vector::<A, S>::LEN);
        let (posteriors, sums) = (&mut *self.posteriors, &mut *self.priors);
        let (messages, signs) = (&mut *self.messages, self.syndrome_signs.chunks_exact(lanes));
        for (check, signs) in (0..graph.checks()).zip(signs) {
            let (edges, bits) = (graph.check_edges(check), graph.check_bits(check));
            let node = Node::<A, S, LAYERED> {
                arithmetic: self.arithmetic,
                sign: load(simd, signs, 0),
                bits,
                messages: &mut messages[edges.start * lanes..][..bits.len() * lanes],
                posteriors,
                sums,
                inputs: &mut self.inputs[..bits.len()],
            };
            node.update(self.rule, &mut self.scratch[..bits.len()]);
        }
        if !LAYERED {
            std::mem::swap(&mut self.posteriors, &mut self.priors);
        }
    }
}
