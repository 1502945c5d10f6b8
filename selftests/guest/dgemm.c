// SPDX-License-Identifier: GPL-2.0
/* Multiplies two matrices of SIZE by SIZE in each frame, with OpenBLAS and its own threads. */
#include <cblas.h>

#include "frames.h"

static void frame(int size)
{
	static double *factor, *product;

	if (!factor) {
		factor = calloc((size_t)size * size, sizeof(*factor));
		product = calloc((size_t)size * size, sizeof(*product));
		if (!factor || !product)
			abort();
		for (int i = 0; i < size * size; i++)
			factor[i] = 1;
	}
	cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, size, size, size, 1, factor, size,
		    factor, size, 0, product, size);
	if (product[size * size - 1] != size)
		abort();
}

int main(int argc, char **argv)
{
	return run_frames(argc, argv, frame);
}
