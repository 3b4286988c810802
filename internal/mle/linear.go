package mle

// At these sizes, the calls and allocations of gonum's mat cost several times the arithmetic, in the inner loop.

// Factor overwrites the lower triangle of the symmetric n×n matrix a with L of a = L·D·Lᵀ, and its diagonal with D.
// It reports whether a is positive definite.
func Factor(a []float64, n int) bool {
	for i := range n {
		row := a[i*n:][:i+1]
		for j := 1; j < i; j++ {
			row[j] -= dot(row[:j], a[j*n:])
		}
		pivot := row[i]
		for j, scaled := range row[:i] {
			row[j] = scaled / a[j*n+j]
			pivot -= row[j] * scaled
		}
		if !(pivot > 1e-14*row[i]) {
			return false
		}
		row[i] = pivot
	}
	return true
}

// Solve overwrites b with the solution of a·x = b, given the result of [Factor].
func Solve(factor, b []float64) {
	n := len(b)
	for i := range b {
		b[i] -= dot(b[:i], factor[i*n:])
	}
	for i := range b {
		b[i] /= factor[i*n+i]
	}
	for i := n - 1; i > 0; i-- {
		addScaled(b[:i], -b[i], factor[i*n:])
	}
}

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func addScaled(dst []float64, weight float64, x []float64) {
	x = x[:len(dst)]
	for i, v := range x {
		dst[i] += weight * v
	}
}

func multiply(dst, matrix, x []float64) {
	for i := range dst {
		dst[i] = dot(x, matrix[i*len(x):])
	}
}
