# The experiments of Tanaka and Kawahara, arXiv:2606.14079, with every method of a sweep tuned
# with the same budget and given the same aids. docs/results.md has the reasons.
name: paper-tuned
sweeps:
  # Every method may see up to 300 frames, gets the long-lag refit, and returns at most 30 eigenvalues.
  # `auto` has nothing to tune, and fits steady cycles over the whole series anyway.
  - name: tuned-vdp
    title: Van der Pol oscillator, tuned
    trials: 50
    system: vdp
    params: {reference: simulated}
    grid: {noise: [0.05, 0.1, 0.15, 0.2]}
    tuning: &spectrum-tuning {budget: 24, trials: 2}
    methods:
      - name: dse
        label: DSE
        params: &refit {long_lag: true}
        tune: &dse-space
          delays: &delays {min: 10, max: 260, log: true}
          window: &window {min: 5, max: 40, log: true}
          states: &states {min: 2, max: 20, log: true}
          ridge_a: {min: 1e-5, max: 10, log: true}
          dropout: [0, 0.05, 0.1, 0.2]
          state_weight: [0, 1]
      - {name: dse-iv, label: DSE-IV, tune: &iv-space {delays: *delays, window: *window, states: *states}}
      - name: elto
        label: ELTO
        params: *refit
        tune: &elto-space
          window: &frames {min: 10, max: 300, log: true}
          states: *states
          width: {min: 0.5, max: 4, log: true}
          state_width: {min: 0.15, max: 2, log: true}
          ridge: {min: 1e-7, max: 0.1, log: true}
      - {name: sdmd, label: sDMD, params: &dmd {long_lag: true, normalize: always}, tune: &dmd-space {delays: *frames, rank: {min: 5, max: 29}}}
      - {name: hdmd, label: hDMD, params: *dmd, tune: *dmd-space}
      - name: edmd
        label: eDMD
        params: *refit
        tune: {delays: *frames, components: {min: 1, max: 4}, centres: {min: 8, max: 29}, width: {min: 0.2, max: 3, log: true}}
      - {name: auto, label: Auto}
  # The process noise is the one that the reference assumes, which is twice the authors'.
  - name: tuned-sl
    title: Stuart-Landau oscillator, tuned
    trials: 50
    system: sl
    grid: {noise: [0.01, 0.05, 0.09]}
    tuning: *spectrum-tuning
    methods:
      - {name: dse, label: DSE, params: *refit, tune: {<<: *dse-space, delays: &few {min: 1, max: 20, log: true}}}
      - {name: dse-iv, label: DSE-IV, tune: {<<: *iv-space, delays: *few}}
      - {name: elto, label: ELTO, params: *refit, tune: {<<: *elto-space, window: {min: 5, max: 60, log: true}}}
      - {name: sdmd, label: sDMD, params: *refit, tune: default}
      - {name: edmd, label: eDMD, params: *refit, tune: default}
      - {name: auto, label: Auto}

  # Every learned method has the dense codec, its warm start and moved pictures, and none blends in
  # recent frames. Those that train their dynamics by gradient have the multi-step loss.
  - name: tuned-clean
    title: Clean quad-link pictures, one step ahead, tuned
    trials: 15
    system: quadlink
    params: {length: 1500, noise: 0}
    metrics: [mse_h1]
    tuning: {budget: 8, trials: 2}
    methods: &one-step
      - &rkn {name: rkn, label: RKN, tune: default}
      - &lstm {name: lstm, label: LSTM, tune: default}
      - &elto-kf {name: elto-kf, label: ELTO-KF, tune: default}
      - &dse
        name: dse
        label: DSE
        params: &unblended {blend: 0, rollout: 50, state_weight: 0}
        tune: &picture-space
          <<: &stateless
            window: {min: 2, max: 30, log: true}
            rate: {min: 5e-4, max: 5e-3, log: true}
            rollout_weight: {min: 0.02, max: 1, log: true}
          states: {min: 10, max: 40, log: true}
      - &joint {name: dse, label: Joint, params: {<<: *unblended, schedule: joint}, tune: *picture-space}
      - &linear {name: linear, tune: default}
      - mean
      - persistence
  - name: tuned-noisy
    title: Corrupted quad-link pictures, tuned
    trials: 15
    system: quadlink
    params: &noisy {length: 1500, noise: 1}
    metrics: &horizons [mse_h1, mse_h5, mse_h10, mse_h20, mse_h50]
    tuning: &noisy-tuning {budget: 8, trials: 2, metric: mse_h5}
    methods: [*elto-kf, *rkn, *lstm, {name: ncdssm, label: NCDSSM, tune: default}, *dse, *linear, mean, persistence]
  - name: tuned-long
    title: Long quad-link sequences, one step ahead, tuned
    trials: 5
    system: quadlink
    params: {length: 15000}
    grid: {noise: [0, 1]}
    metrics: [mse_h1]
    tuning: {budget: 6, trials: 1, per_point: true}
    methods: *one-step
  - name: tuned-components
    title: DSE with one part removed, on corrupted quad-link pictures, tuned
    trials: 15
    system: quadlink
    params: *noisy
    metrics: [mse_h1, mse_h10]
    tuning: *noisy-tuning
    methods:
      - {<<: *dse, label: Full DSE}
      - {name: dse, label: No CCA, params: {<<: *unblended, cca: false}, tune: *stateless}
      - {name: dse, label: Neural operators, params: {<<: *unblended, operators: neural, tie_psi: true}, tune: *picture-space}
      - *joint
  # The blend is a regression on recent frames. Of the baselines only `linear` has one.
  - name: tuned-blend
    title: DSE with its blend of recent frames, on corrupted quad-link pictures, tuned
    trials: 15
    system: quadlink
    params: *noisy
    metrics: *horizons
    tuning: *noisy-tuning
    methods:
      - {name: dse, label: DSE blended, params: {<<: *unblended, blend: 2}, tune: *picture-space}
      - *linear
