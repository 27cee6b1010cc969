# Snakemake reads this for every run of the Snakefile beside this folder.
rerun-triggers: mtime   # settings, files and code are in the names of the stages' receipts
rerun-incomplete: true
nolock: true            # Highground takes a lock of its own, which a killed run does not leave behind
scheduler: greedy
