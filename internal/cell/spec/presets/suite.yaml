# Every spectrum method, with its defaults, on every system with a known spectrum.
# The noisy point has observation noise of about 0.3 of the signal's sd. sl sweeps its
# process noise instead, which is part of its dynamics.
name: suite
sweeps:
  - name: suite-ou
    title: Ornstein-Uhlenbeck process
    system: ou
    grid: {noise: [0, 0.3]}
    trials: &trials 20
    metrics: &metrics [eig_error_leading, eig_spurious]
    methods: &methods
      - {name: dse, label: DSE}
      - {name: dse-iv, label: DSE-IV}
      - {name: elto, label: ELTO}
      - {name: sdmd, label: sDMD}
      - {name: hdmd, label: hDMD}
      - {name: edmd, label: eDMD}
      - {name: dmd, label: DMD}
      - {name: bopdmd, label: BOP-DMD}
      - {name: kernel-rrr, label: Kernel RRR}
      - {name: msm, label: MSM}
      - {name: pencil, label: Pencil}
      - {name: auto, label: Auto}
  - name: suite-double-well
    title: Double well
    system: double-well
    grid: {noise: [0, 0.3]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-prinz
    title: Prinz potential
    system: prinz
    grid: {noise: [0, 0.3]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-logistic
    title: Noisy logistic map
    system: logistic
    grid: {noise: [0, 0.3]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-hmm
    title: Hidden Markov chain
    system: hmm
    grid: {noise: [0, 0.3]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-torus
    title: Rotation of a torus
    system: torus
    grid: {noise: [0, 0.3]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-brusselator
    title: Brusselator
    system: brusselator
    grid: {noise: [0, 0.3]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-vdp
    title: Van der Pol oscillator (noise is a variance)
    system: vdp
    params: {reference: simulated}
    grid: {noise: [0, 0.2]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-sl
    title: Stuart-Landau oscillator (noise is the variance of the process noise)
    system: sl
    grid: {noise: [0.01, 0.05]}
    trials: *trials
    metrics: *metrics
    methods: *methods
  - name: suite-linear
    title: Partly observed linear stochastic system (noise is a variance)
    system: linear
    grid: {noise: [0, 0.09]}
    trials: *trials
    metrics: *metrics
    methods: *methods
