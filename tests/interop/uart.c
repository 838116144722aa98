// Loaded in place of libc, it makes a pty answer as a UART's driver does. Every number and layout is
// from the system's headers. UART lists the driver's traits, and what it is asked goes to stderr.
#define _GNU_SOURCE
#include <asm/termios.h>
#include <errno.h>
#include <linux/serial.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int port = -1, lines = TIOCM_DTR | TIOCM_RTS, queued;
static struct termios2 line;
static struct serial_rs485 rs485;

static int has(const char *trait) { return strstr(getenv("UART"), trait) != NULL; }
static int refuse(void) { return errno = ENOTTY, -1; }

static void tell(const char *when) {
  dprintf(2, "%s: cs%d%s%s%s%s%s%s%s%s%s\n", when, (line.c_cflag & CSIZE) == CS7 ? 7 : 8,
          line.c_cflag & PARENB ? " parenb" : "",
          (line.c_iflag & (INPCK | PARMRK | IGNPAR)) == (INPCK | PARMRK) ? " checked" : "",
          line.c_iflag & ISTRIP ? " istrip" : "", line.c_cflag & CRTSCTS ? " crtscts" : "",
          line.c_cflag & HUPCL ? "" : " -hupcl",
          lines & TIOCM_DTR ? " dtr" : "", lines & TIOCM_RTS ? " rts" : "",
          rs485.flags & SER_RS485_ENABLED
              ? (rs485.flags & SER_RS485_RTS_ON_SEND ? " rs485" : " rs485-inverted") : "",
          queued ? " queued" : "");
}

int ioctl(int fd, unsigned long request, ...) {
  va_list rest;
  va_start(rest, request);
  void *argument = va_arg(rest, void *);
  va_end(rest);
  int *number = argument;
  if (request == TCSETS2) {
    if (port < 0 && has("board")) rs485.flags = SER_RS485_ENABLED | SER_RS485_RTS_AFTER_SEND;
    if (port < 0 && has("idle-high")) rs485.flags = SER_RS485_RTS_AFTER_SEND;
    // Opening a port raises both lines.
    if (port < 0) lines = TIOCM_DTR | TIOCM_RTS;
    port = fd;
    line = *(struct termios2 *)argument;
    if (has("no-handshake")) line.c_cflag &= ~CRTSCTS;
    // The pty marks nothing, so that a test can send the marks that a UART's driver would.
    struct termios2 raw = line;
    raw.c_iflag = 0;
    return syscall(SYS_ioctl, fd, request, &raw);
  }
  if (fd == port) switch (request) {
    case TCGETS2: return *(struct termios2 *)argument = line, 0;
    case TIOCMGET: return *number = lines, 0;
    case TIOCMBIS: return lines |= *number, 0;
    case TIOCMBIC: return lines &= has("stuck-lines") ? ~0 : ~*number, 0;
    case TIOCGRS485: return *(struct serial_rs485 *)argument = rs485, 0;
    case TIOCSRS485:
      if (has("no-rs485")) return refuse();
      if (!has("deaf-rs485")) rs485 = *(struct serial_rs485 *)argument;
      return 0;
    case TIOCOUTQ: return *number = has("chip") ? 0 : queued, 0;
    case TIOCSERGETLSR: return has("chip") ? *number = queued ? 0 : TIOCSER_TEMT, 0 : refuse();
    case TCFLSH: if ((long)argument == TCOFLUSH) return queued = 0;
  }
  return syscall(SYS_ioctl, fd, request, argument);
}

ssize_t write(int fd, const void *bytes, size_t size) {
  if (fd == port) {
    tell("write");
    if (has("cts-off") && line.c_cflag & CRTSCTS) return queued += size, size;
  }
  return syscall(SYS_write, fd, bytes, size);
}

int close(int fd) {
  if (fd == port) {
    tell("close");
    // As Linux does at the last close. In RS-485 mode, RTS is the driver's own.
    if (line.c_cflag & HUPCL) lines &= rs485.flags & SER_RS485_ENABLED ? ~TIOCM_DTR : 0;
    tell("closed");
    port = -1;
  }
  return syscall(SYS_close, fd);
}
