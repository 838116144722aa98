"""Runs a shell on one pty, and joins it to a second, which stands for the serial cable.

Usage: shell.py DELAY COMMAND...  With a DELAY in seconds, the shell gets one byte at a time.
It prints the cable's path, and ends when its standard input does.
"""
import os, pty, select, signal, sys, time, tty

delay, command = float(sys.argv[1]), sys.argv[2:]
pid, shell = pty.fork()
if pid == 0:
    os.execvp(command[0], command)
cable, far_end = os.openpty()
tty.setraw(far_end)
while b"# " not in os.read(shell, 4096):
    pass
print(os.ttyname(far_end), flush=True)
while 0 not in (ready := select.select([0, shell, cable], [], [])[0]):
    if shell in ready:
        os.write(cable, os.read(shell, 4096))
    if cable in ready:
        os.write(shell, os.read(cable, 1 if delay else 4096))
        time.sleep(delay)
os.kill(pid, signal.SIGHUP)
