# The protocol of Tanaka and Kawahara, arXiv:2606.14079, with nothing tuned and no aid added.
# Where the paper gives a baseline no setting, it gets DSE's. docs/results.md has the reasons.
name: paper-as-stated
sweeps:
  - name: stated-vdp
    title: Van der Pol oscillator, as the paper states it
    trials: 50
    system: vdp
    grid:
      noise: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.10,
              0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.20]
    methods:
      - name: dse
        label: DSE
        params: &dse {mirror_past: true, standardize: false, state_weight: 0, train_psi: operator, readout_ridge: 0.001}
      - {name: elto, label: ELTO, params: {window: 49, states: 9}}
      - {name: sdmd, label: sDMD, params: {delays: 30, rank: 13}}
      - {name: hdmd, label: hDMD, params: {delays: 30, rank: 30}}
    published: vdp
    caveats: &spectrum-caveats
      - The paper does not define its error in full. eig_error is the mean, over 13 reference eigenvalues, of the distance to the nearest estimate; the authors' code reports the sum (eig_error_sum), but only the mean is on the scale of the paper's table.
      - The published baselines may have been scored in another way, and the published sd taken over eigenvalues and not over trials.
      - The paper gives ELTO no settings. Here it has DSE's number of states, and sees as many frames.
  - name: stated-sl
    title: Stuart-Landau oscillator, with the authors' generator
    trials: 50
    system: sl
    params: {half_noise: true}
    grid:
      noise: [0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.09]
    methods:
      - {name: dse, label: DSE, params: *dse}
      - {name: elto, label: ELTO, params: {window: 29, states: 13}}
      - {name: sdmd, label: sDMD, params: {harmonics: 10}}
      - {name: edmd, label: eDMD, params: {harmonics: 10}}
    published: sl
    caveats: *spectrum-caveats

  # The filter's loading differs between clean and noisy pictures, so each has its own sweep.
  - name: stated-clean
    title: Clean quad-link pictures, one step ahead, as the paper states it
    trials: 5
    system: quadlink
    params: {noise: 0}
    grid: {length: [1500, 15000]}
    metrics: [mse_h1]
    methods:
      - &rkn
        name: rkn
        label: RKN
        params: &neural {codec: conv, features: 100, warm_epochs: 0, augment: false, rollout: 1,
                         epochs: 125, epoch_frames: 15000, batch: 10, window: 15, rate: 0.001, codec_rate: 0.001}
      - &lstm {name: lstm, label: LSTM, params: {<<: *neural, shortcut: false}}
      - &elto-kf
        name: elto-kf
        label: ELTO-KF
        params: {codec: conv, features: 100, warm_epochs: 125, augment: false, epoch_frames: 15000,
                 groups: 1, window: 30, states: 20, centres: 30}
      - name: dse
        label: DSE
        params: &clean {<<: *dse, codec: conv, pixel_loss: squared, start_at_mean: true, warm_epochs: 0, augment: false, copies: 0,
                        phase1_epochs: 25, phase2_epochs: 100, epoch_batches: 1, codec_rate: 0.001, ridge_a: 0.01, ridge_b: 0.001,
                        anchor: false, reconstruction: 0, refit: false, round_trip: true, blend: 0}
      - {name: dse, label: Joint, params: {<<: *clean, schedule: joint}}
      - mean
      - persistence
    published: [quadlink, ablation-schedule]
    caveats: &picture-caveats
      - The published errors cannot be per-pixel MSE on these pictures, where a flat grey picture scores 0.246. Only the order of the methods can be compared.
      - The authors' evaluation refits the CCA and the filter's noise on the test data. Ours fits everything on the training sequence.
  - name: stated-noisy
    title: Corrupted quad-link pictures, one step ahead, as the paper states it
    trials: 5
    system: quadlink
    params: {noise: 1}
    grid: {length: [1500, 15000]}
    metrics: [mse_h1]
    methods:
      - *rkn
      - *lstm
      - *elto-kf
      - {name: dse, label: DSE, params: &noisy {<<: *clean, filter_loading: 0.001}}
      - &joint {name: dse, label: Joint, params: {<<: *noisy, schedule: joint}}
      - mean
      - persistence
    published: [quadlink, ablation-schedule]
    caveats: *picture-caveats
  - name: stated-multistep
    title: Corrupted quad-link pictures, many steps ahead, as the paper states it
    trials: 5
    system: quadlink
    params: {length: 1500, noise: 1}
    metrics: [mse_h1, mse_h5, mse_h10, mse_h20, mse_h50]
    methods:
      - *elto-kf
      - *rkn
      - *lstm
      - {name: ncdssm, label: NCDSSM, params: {<<: *neural, features: 16, prediction_weight: 0}}
      - {name: dse, label: DSE, params: *noisy}
      - mean
      - persistence
    published: quadlink-multistep
    caveats: *picture-caveats
  - name: stated-components
    title: DSE with one part removed, on corrupted quad-link pictures, as the paper states it
    trials: 5
    system: quadlink
    params: {length: 1500, noise: 1}
    metrics: [mse_h1, mse_h10]
    methods:
      - {name: dse, label: Full DSE, params: *noisy}
      - {name: dse, label: No CCA, params: {<<: *noisy, cca: false}}
      - {name: dse, label: Neural operators, params: {<<: *noisy, operators: neural, train_psi: reconstruction, tie_psi: true}}
      - *joint
    published: ablation-components
    caveats: *picture-caveats
