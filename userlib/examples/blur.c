// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * An image filter on libmgang's malleable loop. Given a task that marks jobs, it
 * makes a frame in each. Otherwise it makes them back to back, to be profiled.
 * It exits with 1 if a frame is late or the picture is wrong.
 *
 *	mgang profile --period 20ms -- ./blur
 *	sudo mgang exec --wcet 30ms --period 20ms --speedup 1,1.9 --jobs periodic -- ./blur -n 500
 */
#include <errno.h>
#include <unistd.h>

#include <mgang.h>

#include "blur.h"

static void blur_rows(void *blur, size_t begin, size_t end, unsigned int thread)
{
	for (size_t y = begin; y < end; y++)
		blur_row(blur, y);
}

static int make_frames(struct blur *blur, struct mgang_task *task, struct mgang_pool *pool)
{
	while (blur->frame < blur->frames) {
		struct mgang_job job = { .release_ns = mgang_now() };
		int err = task ? mgang_job_wait(task, &job) : 0;

		if (err == -EINTR)
			continue;
		if (err)
			return err;
		blur_begin_frame(blur);
		mgang_pool_for(pool, blur->height, 0, blur_rows, blur);
		blur_end_frame(blur, job.release_ns, job.deadline_ns);
	}
	return task ? mgang_job_done(task, NULL) : 0;
}

int main(int argc, char **argv)
{
	struct blur blur = BLUR_DEFAULTS;
	struct mgang_task *task = NULL;
	struct mgang_pool *pool = NULL;
	bool usable = true;
	int option, err;

	while (usable && (option = getopt(argc, argv, "W:H:n:")) != -1)
		usable = blur_option(&blur, option, optarg);
	if (!usable || optind < argc) {
		fputs("usage: blur [-W WIDTH] [-H HEIGHT] [-n FRAMES]\n", stderr);
		return 2;
	}
	blur_init(&blur);

	err = mgang_task_inherit(&task);
	if (!err || err == -ENOENT)
		err = mgang_pool_new(task, 0, &pool);
	if (!err)
		err = make_frames(&blur, task, pool);
	if (err)
		fprintf(stderr, "blur: %s\n",
			err == -ESHUTDOWN ? "its task was ended" : strerror(-err));
	mgang_pool_free(pool);
	mgang_task_close(task);
	return blur_finish(&blur) || err;
}
