package copula

import (
	"math"
	"sync"
)

const chebyshevNodes = 14

// chebyshev is the Chebyshev interpolant of a function on [lo, hi], which gonum's interp lacks.
type chebyshev struct {
	lo, hi       float64
	coefficients [chebyshevNodes + 1]float64 // the last is room for an integral
}

// chebyshevBasis[k][j] is the polynomial of degree k at the jth node, the nodes rising.
var chebyshevBasis = sync.OnceValue(func() *[chebyshevNodes][chebyshevNodes]float64 {
	var basis [chebyshevNodes][chebyshevNodes]float64
	for k := range basis {
		for j := range basis[k] {
			basis[k][j] = math.Cos(float64(k) * math.Pi * (1 - (float64(j)+0.5)/chebyshevNodes))
		}
	}
	return &basis
})

func fitChebyshev(lo, hi float64, f func(x float64) float64) chebyshev {
	c, basis := chebyshev{lo: lo, hi: hi}, chebyshevBasis()
	for j, node := range basis[1] {
		value := f(lo+(hi-lo)*(node+1)/2) * 2 / chebyshevNodes
		for k := range basis {
			c.coefficients[k] += value * basis[k][j]
		}
	}
	c.coefficients[0] /= 2
	return c
}

func (c *chebyshev) errorEstimate() float64 {
	return math.Abs(c.coefficients[chebyshevNodes-1]) + math.Abs(c.coefficients[chebyshevNodes-2])
}

// at evaluates by Clenshaw's recurrence.
func (c *chebyshev) at(x float64) float64 {
	t := (2*x - c.lo - c.hi) / (c.hi - c.lo)
	var next, afterNext float64
	for k := chebyshevNodes; k > 0; k-- {
		next, afterNext = c.coefficients[k]-afterNext+2*t*next, next
	}
	return c.coefficients[0] - afterNext + t*next
}

// integral returns the integral from lo, plus a constant.
func (c *chebyshev) integral(atLo float64) chebyshev {
	integral := chebyshev{lo: c.lo, hi: c.hi}
	for k := 1; k <= chebyshevNodes; k++ {
		difference := c.coefficients[k-1]
		if k == 1 {
			difference *= 2
		}
		if k < chebyshevNodes {
			difference -= c.coefficients[k+1]
		}
		integral.coefficients[k] = difference * (c.hi - c.lo) / float64(4*k)
	}
	integral.coefficients[0] = atLo - integral.at(c.lo)
	return integral
}

// powers returns the coefficients of 1, t, t², … for t in [−1, 1], which are quicker to evaluate.
func (c *chebyshev) powers() (sum [chebyshevNodes + 1]float64) {
	var previous, current [chebyshevNodes + 1]float64
	current[0] = 1
	for k, coefficient := range c.coefficients {
		var next [chebyshevNodes + 1]float64
		for power := range current {
			sum[power] += coefficient * current[power]
			if next[power] -= previous[power]; power < chebyshevNodes {
				next[power+1] = float64(min(k+1, 2)) * current[power]
			}
		}
		previous, current = current, next
	}
	return sum
}
