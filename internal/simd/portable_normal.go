package simd

import (
	"sync"

	"github.com/portcredit/portcredit/internal/normal"
)

// The portable Φ reads a Taylor series from a table, which in scalar code is several times faster than math.Erfc.
const (
	cellsPerUnit = 32
	centreCell   = NormalReach * cellsPerUnit
	tableCells   = 1024 // a power of two, so that a mask replaces the bounds check
)

// normalTable holds Φ and its scaled derivatives at the middle of each cell, with the cell's width as the unit.
var normalTable = sync.OnceValue(func() *[tableCells][8]float64 {
	var table [tableCells][8]float64
	for cell := range 2*centreCell + 1 {
		taylor(table[cell][:], float64(cell-centreCell)/cellsPerUnit, 1.0/cellsPerUnit)
	}
	return &table
})

// taylor sets the coefficients of Φ(z + unit·x) in powers of x.
func taylor(series []float64, z, unit float64) {
	series[0] = normal.CDF(z)
	// The derivatives of φ follow the Hermite recurrence.
	previous, derivative, scale := 0.0, normal.Density(z), 1.0
	for order := 1; order < len(series); order++ {
		scale *= unit / float64(order)
		series[order] = derivative * scale
		previous, derivative = derivative, -z*derivative-float64(order-1)*previous
	}
}

func normalGo(cdf, density []Row, intercepts, slopes []float64, y *Row) {
	table := normalTable()
	nodes := *y
	for i := range cdf {
		intercept, slope, out := intercepts[i], slopes[i], &cdf[i]
		for lane := range Lanes {
			position := (intercept - slope*nodes[lane]) * cellsPerUnit
			if position < -centreCell {
				position = -centreCell
			} else if position > centreCell {
				position = centreCell
			}
			cell := int(position + (centreCell + 0.5))
			x := position - float64(cell-centreCell)
			c := &table[cell&(tableCells-1)]
			x2 := x * x
			out[lane] = c[0] + x*(c[1]+x*c[2]+x2*(c[3]+x*c[4]+x2*(c[5]+x*c[6])))
			if density != nil {
				density[i][lane] = cellsPerUnit * (c[1] + x*(2*c[2]+x*3*c[3]+x2*(4*c[4]+x*5*c[5]+x2*(6*c[6]+x*7*c[7]))))
			}
		}
	}
}
