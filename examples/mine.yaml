# dsweep run examples/mine.yaml --exec 'mine=python3 examples/numpy_baseline.py'
system: vdp
trials: 10
grid: {noise: [0.05, 0.1]}
methods:
  - name: hdmd
  - name: mine
    version: 1
    grid: {delays: [30, 100]}
