//! Reads single keys, and leaves the terminal as it was found.
//!
//! The terminal is raw only while a key is awaited. A signal or a limit can end the run then, from another thread.

use console::{Key, Term};
use signal_hook::{consts, low_level};

use crate::signals;

/// What the person did.
pub enum Press {
    /// A character, in lower case.
    Letter(char),
    /// Backspace or the left arrow.
    Back,
    /// Ctrl-D, or the terminal is gone.
    End,
    /// Ctrl-C.
    Interrupt,
}

/// Waits for a key that means something.
pub fn read() -> Press {
    #[cfg(unix)]
    MODES.get_or_init(|| rustix::termios::tcgetattr(std::io::stdin()).ok());
    loop {
        signals::give_way(());
        // A signal's handler interrupts the wait just as Ctrl-C does.
        return match signals::give_way(Term::stdout().read_key_raw()) {
            Ok(Key::CtrlC) => Press::Interrupt,
            Ok(Key::Char('\x04')) | Err(_) => Press::End,
            Ok(Key::Char(letter)) => Press::Letter(letter.to_ascii_lowercase()),
            Ok(Key::Backspace | Key::ArrowLeft) => Press::Back,
            Ok(_) => continue,
        };
    }
}

/// Raises the signal that Ctrl-C would have, had the terminal not been raw.
pub fn interrupt() {
    _ = low_level::raise(consts::SIGINT);
}

#[cfg(unix)]
static MODES: std::sync::OnceLock<Option<rustix::termios::Termios>> = std::sync::OnceLock::new();

/// Gives the terminal the modes that it had before the first key, if any was awaited.
pub fn restore() {
    #[cfg(unix)]
    if let Some(Some(modes)) = MODES.get() {
        _ = rustix::termios::tcsetattr(std::io::stdin(), rustix::termios::OptionalActions::Now, modes);
    }
}
