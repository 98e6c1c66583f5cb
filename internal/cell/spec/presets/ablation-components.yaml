name: ablation-components
title: DSE with one part removed, on corrupted quad-link pictures
trials: 5
system: quadlink
params: {length: 1500, noise: 1}
metrics: [mse_h1, mse_h10]
# Blending recent frames into the forecast would hide most of what is ablated.
methods:
  - {name: dse, label: Full DSE, params: {blend: 0}}
  - {name: dse, label: No CCA, params: {blend: 0, cca: false}}
  - {name: dse, label: Neural operators, params: {blend: 0, operators: neural}}
  - {name: dse, label: Joint, params: {blend: 0, schedule: joint}}
  - mean
  - persistence
  - linear
# Tanaka and Kawahara, arXiv:2606.14079 (CC BY 4.0), "Ablation Study on Components".
published:
  - {label: Full DSE, metric: mse_h1, mean: 0.2593, sd: 0.0274}
  - {label: Full DSE, metric: mse_h10, mean: 0.2952, sd: 0.0357}
  - {label: No CCA, metric: mse_h1, mean: 0.2903, sd: 0.0455}
  - {label: No CCA, metric: mse_h10, mean: 0.3406, sd: 0.0551}
  - {label: Neural operators, metric: mse_h1, mean: 0.2758, sd: 0.0405}
  - {label: Neural operators, metric: mse_h10, mean: 0.3203, sd: 0.0505}
  - {label: Joint, metric: mse_h1, mean: 0.2977, sd: 0.0512}
  - {label: Joint, metric: mse_h10, mean: 0.3553, sd: 0.0752}
caveats:
  - Without tie_psi, neural operators can fall behind the features that they predict, and end worse than the mean frame.
  - The published errors cannot be per-pixel MSE on these pictures, where a flat grey picture scores 0.246. Only the order of the methods can be compared.
  - The authors' evaluation refits the CCA and the filter's noise on the test data. Ours fits everything on the training sequence.
