# Emulation is slow, so every method is tiny.
system: sl
trials: 1
params: {length: 350}
methods:
  - dmd
  - hdmd
  - sdmd
  - edmd
  - bopdmd
  - pencil
  - msm
  - kernel-rrr
  - {name: elto, params: {window: 10, epochs: 3, state_centres: 20, rank: 8}}
  - name: dse
    params: &dse
      {delays: 6, codec_hidden: [16], features: 8, window: 4, head_hidden: 8, states: 3,
       state_features: 8, observation_features: 8, dictionary_width: 16, readout_width: 8,
       batch: 30, epoch_batches: 2, phase1_epochs: 1, phase2_epochs: 3}
  - {name: dse-iv, params: *dse}
