//! Stops clingo while it grounds, by failing an observer of the rules that it makes.

use std::cell::RefCell;
use std::ffi::c_void;
use std::ptr::NonNull;

use clingo::Control;
use clingo_sys::{clingo_atom_t, clingo_control_t, clingo_literal_t};
use laceplus_model::{Budget, Halt};

use crate::session::Halted;

thread_local! {
    /// The budget of the grounding that is under way.
    static GROUNDING: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

/// Runs `ground` on a new control object, which is of no use if the budget ends first.
#[expect(unsafe_code, reason = "the safe way to register an observer leaks the control object")]
pub fn watched(
    control: &mut Control,
    budget: &Budget,
    ground: impl FnOnce(&mut Control) -> Result<(), Halted>,
) -> Result<(), Halted> {
    let raw = NonNull::<clingo_control_t>::from(&mut *control).as_ptr();
    // SAFETY: all zeroes are an observer with no callbacks, and clingo copies it. The control object is alive.
    let registered = unsafe {
        let observer =
            clingo_sys::clingo_ground_program_observer_t { rule: Some(go_on), ..std::mem::zeroed() };
        clingo_sys::clingo_control_register_observer(raw, &observer, false, std::ptr::null_mut())
    };
    if !registered {
        return Err(Halted(Halt::Solver("it takes no observer".into())));
    }
    GROUNDING.set(Some(budget.clone()));
    let outcome = ground(control);
    GROUNDING.set(None);
    outcome.map_err(|failure| budget.check().err().map_or(failure, Halted))
}

extern "C" fn go_on(
    _choice: bool,
    _head: *const clingo_atom_t,
    _atoms: usize,
    _body: *const clingo_literal_t,
    _literals: usize,
    _data: *mut c_void,
) -> bool {
    GROUNDING.with_borrow(|budget| budget.as_ref().is_none_or(|budget| budget.check().is_ok()))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::Ordering::Relaxed;

    use super::*;
    use crate::session::Session;
    use crate::worker;

    /// Ground to its end, the first program would have a million million rules.
    #[test]
    fn a_grounding_ends_with_its_budget_and_the_next_one_runs() {
        let ground = |program: &'static str, cancelled: bool| {
            worker::call(&Budget::default(), 0, move |_| {
                let budget = Budget::default();
                budget.cancel.store(cancelled, Relaxed);
                Ok(Session::ground(program, &budget)?.atoms("a", 1)?.len())
            })
        };
        let endless = "{ a(1..1000) }. b(W, X, Y, Z) :- a(W), a(X), a(Y), a(Z).";
        assert_eq!(ground(endless, true), Err(Halt::Cancelled));
        assert_eq!(ground("{ a(1..3) }.", false), Ok(3));
    }
}
