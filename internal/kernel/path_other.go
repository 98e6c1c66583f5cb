package kernel

func supported() []*path { return []*path{&portable} }
