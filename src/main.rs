fn main() -> std::process::ExitCode {
    spinweld::main()
}
