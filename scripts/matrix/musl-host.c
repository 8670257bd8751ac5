// Loads the lock's addon with musl's loader, binding every symbol, and serves `write` requests as serve.mjs does.
#include <dlfcn.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { EXCLUSIVE = 2 };

int main(int count, char **words) {
  void *addon = dlopen(words[1], RTLD_NOW);
  if (!addon) return fputs(dlerror(), stderr), 1;
  int (*try_lock)(int, uint64_t, size_t, int) = dlsym(addon, "fs_ext_try_lock");
  char line[4096], path[4200];
  while (fgets(line, sizeof line, stdin) && sscanf(line, "[\"write\",\"%[^\"]", path) == 1) {
    int file = open(strcat(path, "-lock"), O_RDWR | O_CREAT, 0666);
    int refused = try_lock(file, 0, 0, EXCLUSIVE);
    if (refused) close(file);
    puts(refused ? "= \"LOCKED\"" : "= \"writing\"");
    fflush(stdout);
  }
}
