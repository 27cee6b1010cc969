# In a clone: conda env create -f environment.yml
name: highground
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  # The libraries come from pyproject.toml. Their wheels carry GDAL, PROJ and HiGHS, so no module need be loaded.
  - pip: ["--prefer-binary", "."]
