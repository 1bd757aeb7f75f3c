#include "daemon/log.hpp"
#include "daemon/service.hpp"
#include "daemon/store/backup.hpp"

#include <CLI/CLI.hpp>
#include <sys/stat.h>

#include <csignal>

namespace {

using namespace gcs::daemon;

constexpr int wrong_usage = 2;

int serve(const std::string& file, Config config) {
    // A closed log pipe or a file size limit is to be an error that we handle, not the end.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);

    return Service(file, std::move(config)).run();
}

int restore_from(const std::string& backup, const Config& config) {
    const auto [former, has_carried_over] = restore(backup, StateDirectory(config.state_dir));
    fmt::print("Restored {}.\n", config.state_dir.string());
    if (former) {
        fmt::print("The store that was there is now {}.\n", former->string());
    }
    fmt::print("{}\n", has_carried_over
                           ? "The SMS that have been spent since the backup still count, and "
                             "phones that have left stay out."
                           : "What has happened since the backup is not known here: budgets do not "
                             "count the SMS that were spent meanwhile.");
    return 0;
}

int run(int count, char** arguments) {
    CLI::App app("gcsd: group communication over SMS. It runs in the foreground until SIGTERM, and "
                 "reads its configuration again on SIGHUP.",
                 "gcsd");
    std::string file = gcs::default_config_path;
    bool only_check = false;
    app.add_option("-c,--config", file, "The configuration")
        ->type_name("FILE")
        ->capture_default_str();
    app.add_flag("--check", only_check,
                 "Check the configuration, print the settings in force, and stop");
    std::optional<std::string> backup;
    app.add_option("--restore", backup, "Put in place what 'gcsctl backup' has written, and stop")
        ->type_name("FILE")
        ->excludes("--check");
    app.set_version_flag("--version", "gcsd " GCSD_VERSION);
    try {
        app.parse(count, arguments);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : wrong_usage;
    }

    const auto config = load_config(file);
    if (!config) {
        write_log(Level::error, config.error());
        return 1;
    }
    if (only_check) {
        fmt::print("{}", describe(*config));
        return 0;
    }
    // The store holds the node's key and every message.
    ::umask(S_IRWXG | S_IRWXO);
    return backup ? restore_from(*backup, *config) : serve(file, *config);
}

} // namespace

int main(int count, char** arguments) {
    try {
        return run(count, arguments);
    } catch (const std::exception& error) {
        write_log(Level::error, error.what());
        return 1;
    }
}
