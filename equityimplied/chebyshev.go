package equityimplied

import "math"

// degree is that of the polynomials that hold a distribution function. gonum's splines stop at cubics, which
// would need thousands of pieces for the accuracy that these reach with thirty.
const degree = 16

// cosines[j] is cos(jπ/degree).
var cosines = func() (c [2 * degree]float64) {
	for j := range c {
		c[j] = math.Sin(math.Pi * float64(degree-2*j) / (2 * degree))
	}
	return c
}()

// polynomial is a Chebyshev series on [centre − radius, centre + radius]. A negative radius mirrors it.
type polynomial struct {
	centre, radius float64
	terms          [degree + 1]float64
}

// interpolate returns the polynomial with these values at centre + radius·cosines[j].
func interpolate(centre, radius float64, values *[degree + 1]float64) polynomial {
	p := polynomial{centre: centre, radius: radius}
	for n := range p.terms {
		sum := (values[0] + values[degree]*cosines[n*degree%len(cosines)]) / 2
		for j := 1; j < degree; j++ {
			sum += values[j] * cosines[n*j%len(cosines)]
		}
		p.terms[n] = 2 * sum / degree
	}
	p.terms[0] /= 2
	p.terms[degree] /= 2
	return p
}

func (p *polynomial) at(x float64) float64 {
	u := (x - p.centre) / p.radius
	var next, after float64
	for n := degree; n > 0; n-- {
		next, after = 2*u*next+(p.terms[n]-after), next
	}
	return u*next + p.terms[0] - after
}

func (p *polynomial) derivative() polynomial {
	d := polynomial{centre: p.centre, radius: p.radius}
	var next, after float64
	for n := degree; n > 0; n-- {
		next, after = after+2*float64(n)*p.terms[n]/p.radius, next
		d.terms[n-1] = next
	}
	d.terms[0] /= 2
	return d
}

// remainder estimates the error of interpolation from the last terms.
func (p *polynomial) remainder() float64 {
	return max(math.Abs(p.terms[degree-1]), math.Abs(p.terms[degree]))
}
