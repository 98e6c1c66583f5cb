name: paper
sweeps: [vdp, sl, quadlink, quadlink-multistep, ablation-schedule, ablation-components]
