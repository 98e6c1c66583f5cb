# Every method, system, task and codec of the release, at tiny sizes.
# ../store.tar.gz holds its results, so nothing in this directory may change.
name: release
sweeps:
  - name: spectrum
    system: vdp
    params: {length: 280}
    methods:
      - {name: dse, params: {delays: 5, window: 5, features: 8, states: 3, phase1_epochs: 1, phase2_epochs: 1, epoch_batches: 2}}
      - name: dse
        label: dse-joint
        params: {delays: 5, window: 5, features: 8, states: 3, phase2_epochs: 1, epoch_batches: 2, schedule: joint}
      - {name: dse-iv, params: {delays: 5, window: 5, features: 8, states: 3, phase1_epochs: 1, phase2_epochs: 2, epoch_batches: 2}}
      - {name: elto, params: {window: 5, epochs: 2}}
      - hdmd
      - sdmd
      - edmd
      - dmd
      - {name: constant, version: 1, params: {unused: 1}}
    published:
      - {label: hdmd, metric: eig_error, mean: 0.1, sd: 0.01}
  - name: harmonics
    system: sl
    seed: 7
    trials: 2
    params: {length: 280}
    grid: {noise: [0.01, 0.05]}
    methods: [sdmd, edmd]
  - name: forecast
    system: linear
    task: forecast
    params: {length: 420}
    methods:
      - {name: dse, params: {delays: 5, window: 5, features: 8, states: 3, phase1_epochs: 1, phase2_epochs: 1, epoch_batches: 2}}
      - {name: rkn, params: {warm_epochs: 1, epochs: 1, rollout: 5}}
      - {name: lstm, params: {warm_epochs: 1, epochs: 1, rollout: 5}}
      - {name: ncdssm, params: {warm_epochs: 1, epochs: 1, rollout: 5}}
      - {name: elto-kf, params: {warm_epochs: 1, epochs: 2, window: 5, state_centres: 20}}
      - {name: linear, grid: {lags: [2, 8]}}
      - mean
      - persistence
      - {name: hdmd, task: spectrum}
  - name: pictures
    system: quadlink
    params: {length: 60, noise: 1}
    methods:
      - name: dse
        params: {window: 3, features: 8, states: 3, copies: 1, warm_epochs: 1, phase1_epochs: 1, phase2_epochs: 1, epoch_batches: 1}
      - {name: lstm, params: {codec: conv, features: 4, units: 8, warm_epochs: 1, epochs: 1, rollout: 2}}
      - persistence
  - name: file
    data: [series.csv]
    methods: [hdmd, {name: linear, task: forecast}, {name: constant, version: 1}]
