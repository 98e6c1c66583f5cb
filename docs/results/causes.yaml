# Side experiments behind the explanations in results.md.
name: causes
sweeps:
  - name: vdp-delays
    title: Van der Pol, with the delays of DSE and of the DMD methods exchanged
    trials: 50
    system: vdp
    grid: {noise: [0.05, 0.1, 0.15, 0.2]}
    methods:
      - {name: dse, label: DSE-300, params: {delays: 300}}
      - {name: sdmd, label: sDMD-30, params: {delays: 30, rank: 13}}
      - {name: hdmd, label: hDMD-30, params: {delays: 30, rank: 30}}
  - name: sl-half-noise
    title: Stuart-Landau, with the process noise of the authors' generator
    trials: 50
    system: sl
    params: {half_noise: true}
    grid: {noise: [0.01, 0.05, 0.09]}
    methods:
      - {name: sdmd, label: sDMD}
