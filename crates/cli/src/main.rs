//! The `laceplus` binary.

fn main() {
    laceplus_cli::main(std::env::args_os());
}
