//! Threads that work side by side, and use one thing in a set order.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use crate::Result;

pub struct Turns<T> {
    /// The thing, and the number whose turn it is. After a failure it is nobody's.
    state: Mutex<(T, Option<usize>)>,
    changed: Condvar,
}

/// The right to one turn. If it is dropped before that turn has succeeded, as after an error or a
/// panic, all the later turns are called off.
pub struct Ticket<'a, T> {
    turns: &'a Turns<T>,
    number: usize,
    has_succeeded: bool,
}

impl<T> Turns<T> {
    pub fn new(thing: T) -> Self {
        Turns { state: Mutex::new((thing, Some(0))), changed: Condvar::new() }
    }

    /// Every lower number must be held by a thread that is running.
    pub fn ticket(&self, number: usize) -> Ticket<'_, T> {
        Ticket { turns: self, number, has_succeeded: false }
    }

    fn lock(&self) -> MutexGuard<'_, (T, Option<usize>)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Ticket<'_, T> {
    /// Waits for the turn, and does `work`. Returns false if the turn was called off.
    pub fn take(mut self, work: impl FnOnce(&mut T) -> Result<()>) -> Result<bool> {
        let Ticket { turns, number, .. } = self;
        let waited =
            turns.changed.wait_while(turns.lock(), |s| s.1.is_some_and(|now| now != number));
        let (thing, now) = &mut *waited.unwrap_or_else(PoisonError::into_inner);
        if now.is_some() {
            work(thing)?;
            (*now, self.has_succeeded) = (Some(number + 1), true);
        }
        Ok(self.has_succeeded)
    }
}

impl<T> Drop for Ticket<'_, T> {
    fn drop(&mut self) {
        if !self.has_succeeded {
            self.turns.lock().1 = None;
        }
        self.turns.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn turns_go_in_order_and_a_failure_calls_off_the_later_ones() {
        let mut order = Vec::new();
        let turns = &Turns::new(&mut order);
        let outcomes: Vec<_> = std::thread::scope(|scope| {
            let work = |number: usize| {
                turns.ticket(number).take(|order| {
                    order.push(number);
                    if number == 3 { Err(Error::Cancelled) } else { Ok(()) }
                })
            };
            let threads = Vec::from_iter((0..6).rev().map(|n| scope.spawn(move || work(n))));
            threads.into_iter().rev().map(|thread| thread.join().unwrap().ok()).collect()
        });
        assert_eq!(outcomes, [Some(true), Some(true), Some(true), None, Some(false), Some(false)]);
        assert_eq!(order, [0, 1, 2, 3]);
    }
}
