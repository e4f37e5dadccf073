package report

// target is what hindsight adds to a track.
type target struct {
	SNR           float32 `json:"snr"`
	ExpectedFalse float32 `json:"expectedFalse"`
	// Stacks are squares of greys: of the whole life and of each half. Only the strongest have them.
	Stacks [][]byte `json:"stacks,omitempty"`
}

// target is nil for the track of a run.
func (r *Report) target(id int) *target {
	if r.Found == nil || id < 1 || id > len(r.Found.Targets) {
		return nil
	}
	found := &r.Found.Targets[id-1]
	t := &target{SNR: narrow(found.SNR), ExpectedFalse: narrow(found.ExpectedFalse)}
	if found.Stacks[0] == nil {
		return t
	}
	// Each half has the tones in which a steady target would look as it does in the whole.
	const halfSNR, lowest, leastHighest = 0.71, -3, 5
	highest := max(found.Stacks[0][len(found.Stacks[0])/2], leastHighest)
	for i, stack := range found.Stacks {
		t.Stacks = append(t.Stacks, make([]byte, len(stack)))
		tones{black: lowest, white: highest * [3]float32{1, halfSNR, halfSNR}[i]}.paint(t.Stacks[i], stack)
	}
	return t
}
