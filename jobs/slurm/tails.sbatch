#!/bin/bash
# The far tails of Fig. 5 as MPI ranks × threads.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/tails.sbatch
#SBATCH --job-name=tails
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=4
#SBATCH --mem=2G
#SBATCH --time=0:30:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/tails.toml" -o results/slurm/tails.h5
