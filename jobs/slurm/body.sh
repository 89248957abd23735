#!/bin/bash
# For a script that sets `job` and `output`, and then sources this file. A new script should call `locus turn` itself.
: "${job:?}" "${output:?}"
locus=${locus:-${LOCUS:-$(command -v locus || echo "${LOCUS_HOME:-.}/target/release/locus")}}
# The script may have set these without exporting them.
export LOCUS_LAUNCHER LOCUS_RETRIES LOCUS_SHARDS LOCUS_TRUST_LAUNCHER SLURM_MPI_TYPE SLURM_PMIX_FENCE I_MPI_PMI_LIBRARY
"$locus" turn --program="$locus" --output="$output" ${shards:+"--shards=$shards"} ${launcher:+"--launcher=$launcher"} \
    ${mpi:+"--mpi=$mpi"} ${timed_ranks:+"--timed-ranks=$timed_ranks"} -- "$job" &

# The script may have more lines, so this shell stays, and passes Slurm's warning on.
turn=$!
trap 'kill -USR1 "$turn" 2>/dev/null' USR1
while kill -0 "$turn" 2>/dev/null; do wait "$turn" || true; done
wait "$turn" || exit
