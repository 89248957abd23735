#!/bin/bash
# Fig. 5 on RoadNet-PA and YouTube, as MPI ranks × threads. Run `make data` first.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/fig5-real.sbatch
#SBATCH --job-name=fig5-real
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=10:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/fig5-real.toml" -o results/slurm/fig5-real.h5
