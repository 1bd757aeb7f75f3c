#include "daemon/log.hpp"

#include "common/unicode.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

namespace gcs::daemon {
namespace {

/// The variable is inherited by programs whose output goes elsewhere, so it is checked.
bool writes_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

std::string prefix(Level level) {
    static const bool journal = writes_to_journal();
    if (journal) {
        return fmt::format("<{}>", static_cast<int>(level));
    }
    if (level == Level::info) {
        return "gcsd: ";
    }
    return level == Level::error ? "gcsd: error: " : "gcsd: warning: ";
}

} // namespace

void write_log(Level level, std::string_view message) {
    std::fputs((prefix(level) + printable(message) + '\n').c_str(), stderr);
}

} // namespace gcs::daemon
