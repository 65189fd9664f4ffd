# For those who prefer conda to run.py. In this folder:
#     conda env create -f environment.yml
#     conda activate mubeta
name: mubeta
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - .[record,app]
