# Side experiments behind the explanations in results.md. Run them with
#   dsweep run docs/results/causes.yaml --exec 'dse-torch=python3 python/dse_torch.py'
name: causes
sweeps:
  - name: collapse
    title: The paper's DSE on clean pictures, in Go and in PyTorch
    trials: 3
    system: quadlink
    params: {length: 1500, noise: 0}
    metrics: [mse_h1, mse_h10]
    methods:
      - name: dse
        label: Go
        # The DSE of stated-clean, in the preset paper-as-stated.
        params: &stated {mirror_past: true, standardize: false, state_weight: 0, train_psi: operator, readout_ridge: 0.001,
                         codec: conv, pixel_loss: squared, start_at_mean: true, warm_epochs: 0, augment: false, copies: 0,
                         phase1_epochs: 25, phase2_epochs: 100, epoch_batches: 1, codec_rate: 0.001, ridge_a: 0.01, ridge_b: 0.001,
                         anchor: false, reconstruction: 0, refit: false, round_trip: true, blend: 0}
      - {name: dse-torch, version: 1, label: PyTorch, params: *stated}
      - {name: dse, label: Go from zero, params: &zero {<<: *stated, start_at_mean: false}}
      - {name: dse-torch, version: 1, label: PyTorch from zero, params: *zero}
      - {name: dse, label: Go with a summed loss, params: {<<: *stated, cca_weight: 4.3e-8}}
      - {name: dse, label: Go without the round trip, params: {<<: *stated, round_trip: false}}
      - mean
  - name: neural-operators
    title: Neural operators with our defaults, on corrupted pictures
    trials: 5
    system: quadlink
    params: {length: 1500, noise: 1}
    metrics: [mse_h1, mse_h10]
    methods:
      - {name: dse, label: Free ψ, params: &neural {blend: 0, operators: neural}}
      - {name: dse, label: Tied ψ, params: {<<: *neural, tie_psi: true}}
      - mean
  - name: vdp-aids
    title: What the long-lag refit, training, the window and the states are worth on Van der Pol
    trials: 20
    system: vdp
    params: {reference: simulated}
    grid: {noise: [0.05, 0.2]}
    methods:
      - {name: dse-iv, label: DSE-IV}
      - {name: dse-iv, label: DSE-IV untrained, params: {phase1_epochs: 0, phase2_epochs: 0}}
      - {name: dse-iv, label: DSE-IV without the refit, params: {long_lag: false}}
      - {name: edmd, label: eDMD with the refit, params: {long_lag: true}}
      - {name: edmd, label: eDMD}
      - {name: edmd, label: eDMD on 30 frames, params: {delays: 30}}
      - {name: elto, label: ELTO on 49 frames, params: {window: 49}, grid: {states: [2, 9]}}
  - name: sl-half-noise
    title: Our defaults on Stuart-Landau, with the authors' generator
    trials: 20
    system: sl
    params: {half_noise: true}
    grid: {noise: [0.01, 0.05, 0.09]}
    methods:
      - {name: dse-iv, label: DSE-IV}
      - {name: elto, label: ELTO}
      - {name: sdmd, label: sDMD, grid: {harmonics: [6, 10]}}
