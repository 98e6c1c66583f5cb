name: vdp-shapes
title: Van der Pol oscillator at other nonlinearities and sampling intervals
trials: 10
system: vdp
params: {noise: 0.1}
grid:
  mu: [0.5, 1, 2, 4]
  dt: [0.05, 0.1, 0.2]
methods:
  - {name: dse, label: DSE}
  - {name: dse-iv, label: DSE-IV}
  - {name: elto, label: ELTO, params: {window: 120, epochs: 20}}
  - {name: sdmd, label: sDMD, params: {delays: 300, rank: 28, normalize: always}}
  - {name: hdmd, label: hDMD, params: {delays: 300, rank: 28, normalize: always}}
  - {name: edmd, label: eDMD}
