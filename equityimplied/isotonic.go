package equityimplied

import "slices"

// block is a run of values that is replaced by their weighted mean.
type block struct {
	first, last   int
	level, weight float64
}

// fallingBlocks returns the runs to level so that the values never fall, with the least change in squares and
// none in their weighted sum. It is the pooling of adjacent violators, which gonum lacks.
func fallingBlocks(values, weights []float64) []block {
	blocks := make([]block, 0, len(values))
	for i, value := range values {
		b := block{i, i, value, weights[i]}
		for n := len(blocks); n > 0 && blocks[n-1].level > b.level; n = len(blocks) {
			before := blocks[n-1]
			weight := before.weight + b.weight
			b = block{before.first, i, before.level + (b.level-before.level)*(b.weight/weight), weight}
			blocks = blocks[:n-1]
		}
		blocks = append(blocks, b)
	}
	return slices.DeleteFunc(blocks, func(b block) bool { return b.first == b.last })
}

// totalFall adds up every step down in the values.
func totalFall(values []float64) float64 {
	fall := 0.0
	for i := 1; i < len(values); i++ {
		fall += max(values[i-1]-values[i], 0)
	}
	return fall
}

// deepestFall returns how far the values get below an earlier one. Unlike totalFall, it does not add up noise.
func deepestFall(values []float64) float64 {
	highest, fall := values[0], 0.0
	for _, value := range values {
		highest = max(highest, value)
		fall = max(fall, highest-value)
	}
	return fall
}
