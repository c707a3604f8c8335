/* A preloaded library whose writes report success and yet go wrong. FAULT="KIND AT TIME BYTE" picks
   the write that covers the offset AT of the output or its draft for the TIME-th time in a process:
     lose    does not make that write
     alter   flips a bit of it, at AT
     stray   makes it, and flips a bit at the offset BYTE as well
     revert  makes it, and puts back the 64 bytes at BYTE as the process first saw them
   Several faults are separated by commas. Each one that happens prints "INJECTED". */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

enum { MOST_FAULTS = 4, RECORD_BYTES = 64 };

static int is_output(int file) {
    char link[64], name[4096] = {0};
    sprintf(link, "/proc/self/fd/%d", file);
    if (readlink(link, name, sizeof name - 1) < 0) return 0;
    const char *suffix = strstr(name, ".h5");
    return suffix && (!strcmp(suffix, ".h5") || !strcmp(suffix, ".h5.part"));
}

static void flip(int file, long offset) {
    char byte = 0;
    syscall(SYS_pread64, file, &byte, 1, offset);
    byte ^= 0x10;
    syscall(SYS_pwrite64, file, &byte, 1, offset);
}

ssize_t pwritev(int file, const struct iovec *parts, int count, off_t offset) {
    static long times[MOST_FAULTS];
    static char first_seen[MOST_FAULTS][RECORD_BYTES];
    static int has_seen;
    const char *rest = getenv("FAULT");
    if (!rest || !is_output(file)) return syscall(SYS_pwritev, file, parts, count, offset, 0);

    long length = 0, at[MOST_FAULTS], byte[MOST_FAULTS], time;
    char kinds[MOST_FAULTS][8];
    int faults = 0, is_due[MOST_FAULTS], is_lost = 0, used;
    for (int part = 0; part < count; part++) length += parts[part].iov_len;
    while (faults < MOST_FAULTS &&
           sscanf(rest, "%7s %ld %ld %ld%n", kinds[faults], &at[faults], &time, &byte[faults], &used) == 4) {
        if (!has_seen) syscall(SYS_pread64, file, first_seen[faults], RECORD_BYTES, byte[faults]);
        is_due[faults] = offset <= at[faults] && at[faults] < offset + length && ++times[faults] == time;
        is_lost |= is_due[faults] && !strcmp(kinds[faults], "lose");
        rest += used + (rest[used] == ',');
        faults++;
    }
    has_seen = 1;

    ssize_t written = is_lost ? length : syscall(SYS_pwritev, file, parts, count, offset, 0);
    for (int fault = 0; fault < faults; fault++) {
        if (!is_due[fault]) continue;
        fputs("INJECTED\n", stderr);
        if (!strcmp(kinds[fault], "alter")) flip(file, at[fault]);
        if (!strcmp(kinds[fault], "stray")) flip(file, byte[fault]);
        if (!strcmp(kinds[fault], "revert"))
            syscall(SYS_pwrite64, file, first_seen[fault], RECORD_BYTES, byte[fault]);
    }
    return written;
}

ssize_t pwrite(int file, const void *bytes, size_t length, off_t offset) {
    struct iovec part = {(void *)bytes, length};
    return pwritev(file, &part, 1, offset);
}

ssize_t pwrite64(int file, const void *bytes, size_t length, off_t offset) {
    return pwrite(file, bytes, length, offset);
}
