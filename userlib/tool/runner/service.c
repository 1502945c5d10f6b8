// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Telling a service manager how things stand, by the protocol of sd_notify(3). */
#include <errno.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "service.h"

static struct sockaddr_un manager = { .sun_family = AF_UNIX };
static socklen_t manager_size;

void service_claim(void)
{
	const char *name = getenv("NOTIFY_SOCKET");

	if (!name || !*name)
		return;
	if (!strchr("/@", *name) || strlen(name) >= sizeof(manager.sun_path)) {
		warning("NOTIFY_SOCKET: \"%s\" is not the address of a Unix socket", name);
	} else {
		memcpy(manager.sun_path, name, strlen(name));
		if (*name == '@')
			manager.sun_path[0] = '\0';
		manager_size = offsetof(struct sockaddr_un, sun_path) + strlen(name);
	}
	unsetenv("NOTIFY_SOCKET");
}

void service_notify(const char *format, ...)
{
	va_list args;
	char *state;
	int fd;

	if (!manager_size)
		return;
	va_start(args, format);
	state = xvasprintf(format, args);
	va_end(args);
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0 || sendto(fd, state, strlen(state), MSG_NOSIGNAL, (struct sockaddr *)&manager,
			     manager_size) < 0)
		warning("cannot notify the service manager: %s", strerror(errno));
	if (fd >= 0)
		close(fd);
	free(state);
}
