#!/bin/bash
# The million-node benchmark as MPI ranks × threads.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/million.sbatch
#SBATCH --job-name=million
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=4
#SBATCH --mem=12G
#SBATCH --time=30:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/million.toml" -o results/slurm/million.h5
