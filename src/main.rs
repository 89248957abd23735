//! The `locus` command.

#[cfg(not(feature = "python"))]
#[global_allocator]
static ALLOCATOR: locus::Allocator = locus::Allocator;

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread exists yet.
    unsafe {
        // Result files are replaced by rename, so HDF5 needs no locks, and Lustre and NFS often have none.
        std::env::set_var("HDF5_USE_FILE_LOCKING", "FALSE");
        // A limit on file size should be an error from `write`, not the end of the process.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    locus::cli::main()
}
