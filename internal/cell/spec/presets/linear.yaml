name: linear
title: Partly observed linear stochastic system
trials: 20
system: linear
grid:
  noise: [0.01, 0.05, 0.2]
methods:
  - {name: dse, label: DSE}
  - {name: dse-iv, label: DSE-IV}
  - {name: elto, label: ELTO, params: {window: 30, states: 6, state_width: 3}}
  - {name: sdmd, label: sDMD, params: {delays: 45, rank: 28}}
  - {name: hdmd, label: hDMD, params: {delays: 60, rank: 28}}
  - {name: hdmd, label: hDMD-6, params: {delays: 30, rank: 6}}
