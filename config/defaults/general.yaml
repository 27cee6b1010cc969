synthetic: false             # true labels every output as made from generated data

report:
  language: en               # of the brief: en, fr or es. The technical report is in English.
  currency: USD              # ISO 4217 code of all money in the study. Nothing is converted, and the defaults are in USD.

solver:
  name: highs                # or any other solver that linopy drives and that is installed
  gap: 1.0e-4                # relative gap within which a plan counts as optimal
  time_limit_s: 300          # per solve; the best plan so far is then reported with its gap

jobs:                        # how many parallel jobs share the work; results do not depend on it
  geography: 1               # flood statistics and walking times
  sweeps: 2                  # each model's experiments

example:                     # with this section, the study's input files are generated
  seed: 7
  width_km: 15               # along the valley
  height_km: 9               # across it; a taller region gets more valleys
  schools: 40                # candidate sites
  pixel_m: 10                # of the flood maps
