#!/bin/bash
# Each line is a script in base64. The answer is its output, and then its exit status.
stty raw -echo
echo "@@done 0"
while read -r line; do
    base64 -d <<<"$line" >/run/job
    bash -e /run/job </dev/null 2>&1 | cat
    echo "@@done ${PIPESTATUS[0]}"
done
