name: quick
sweeps:
  - name: quick-vdp
    title: Van der Pol oscillator with observation noise
    trials: 3
    system: vdp
    grid: {noise: [0.05, 0.2]}
    methods:
      - {name: dse, label: DSE}
      - {name: sdmd, label: sDMD}
      - {name: hdmd, label: hDMD}
  - name: quick-sl
    title: Stuart-Landau oscillator with process noise
    trials: 3
    system: sl
    grid: {noise: [0.01, 0.05]}
    methods:
      - {name: dse, label: DSE}
      - {name: sdmd, label: sDMD}
      - {name: edmd, label: eDMD}
