#include "daemon/log.hpp"

#include "common/unicode.hpp"

// Without this macro, each journal entry would name this file as its source.
#define SD_JOURNAL_SUPPRESS_LOCATION
#include <sys/stat.h>
#include <systemd/sd-journal.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <vector>

namespace gcs::daemon {
namespace {

/// Programs whose output goes elsewhere inherit JOURNAL_STREAM too, so it is compared with stderr.
bool writes_to_journal() {
    const char* stream = std::getenv("JOURNAL_STREAM");
    struct stat status{};
    return stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
           fmt::format("{}:{}", status.st_dev, status.st_ino) == stream;
}

bool send_to_journal(Level level, const std::string& message, const LogFields& fields) {
    std::vector<std::string> entries{"MESSAGE=" + message, "SYSLOG_IDENTIFIER=gcsd",
                                     fmt::format("PRIORITY={}", static_cast<int>(level))};
    for (const auto& [name, value] : fields) {
        entries.push_back(fmt::format("GCSD_{}={}", name, value));
    }
    const auto parts =
        collect(entries, [](std::string& entry) { return iovec{entry.data(), entry.size()}; });
    return sd_journal_sendv(parts.data(), static_cast<int>(parts.size())) >= 0;
}

std::string prefix(Level level) {
    if (level >= Level::info) {
        return "gcsd: ";
    }
    return level == Level::error ? "gcsd: error: " : "gcsd: warning: ";
}

} // namespace

void write_log(Level level, std::string_view message, const LogFields& fields) {
    static const bool journal = writes_to_journal();
    if (!journal || !send_to_journal(level, printable(message), fields)) {
        std::fputs((prefix(level) + printable(message) + '\n').c_str(), stderr);
    }
}

} // namespace gcs::daemon
