fn main() -> std::process::ExitCode {
    subtl::cli::main()
}
