# For conda and Binder: `conda env create -f environment.yml` in the checkout.
# A test keeps this list in step with pyproject.toml, and `make test-install` installs from it.
name: bdris
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11 # Binder cannot read a range here
  - clarabel>=0.11
  - cvxpy>=1.7.1
  - h5py>=3.11
  - ipykernel>=6.29
  - ipython>=8.20
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - loky>=3.5
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - numba>=0.60
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10
  - psutil>=5.9.4
  - pyyaml>=6
  - scikit-rf>=1.11
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - jupyter-book>=1.0.4,<2
      - schemdraw>=0.19
      - sphinx-mathjax-offline>=0.0.2
      - -e .
