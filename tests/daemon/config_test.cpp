#include "common/unicode.hpp"
#include "daemon/config/config.hpp"
#include "protocol/base/identity.hpp"

#include <doctest/doctest.h>

namespace gcs::daemon {
namespace {

using namespace std::chrono_literals;

constexpr const char* tidy = "[node]\nname = Müller #2\n[modem main]\ndevice = /dev/ttyUSB0\n"
                             "number = +15550100001\nencoding = 8bit\n[timers]\nsms_delay = 90s\n";

std::string outcome(const std::string& text) {
    const auto config = parse_config(text, "/etc/gcsd.conf");
    return config ? describe(*config) : config.error();
}

TEST_CASE("settings and defaults") {
    const Config config = parse_config(tidy, "gcsd.conf").value();
    CHECK(config.node.name == "Müller #2");
    CHECK(config.node.timers.sms_delay == 90s);
    CHECK(config.node.timers.heartbeat == 6h);
    CHECK(config.socket == "/run/gcsd/gcsd.sock");
    CHECK(config.modems.at(0).encoding == Encoding::eight_bit);
    CHECK(parse_config("[modem a]\ndevice = tty", "/etc/gcsd.conf")
              .value()
              .modems.at(0)
              .port.device == "/etc/tty");
}

TEST_CASE("a file means the same however an editor saved it") {
    const std::string expected = outcome(tidy);
    CHECK(outcome(std::string("\xEF\xBB\xBF") + tidy) == expected);
    CHECK(outcome("\xFE\xFF" + to_string(encode_utf16_big_endian(decode_utf8(tidy)))) == expected);
    CHECK(outcome(
              "; caf\xE9\r\n [ Node ] ; ours\r\n\tNAME=\"Müller #2\" # quoted\r\n[MODEM \"main\"]\r"
              "  device: /dev/ttyUSB0   ; the stick\r\n  number\u00A0= +1 (555) 010-0001\r\n"
              "\f encoding\f=\v8BIT\v\r\n[timers]\r\nsms_delay = 1m 30s") == expected);
}

TEST_CASE("gateways are read, printed again, and checked against the links") {
    const std::string modem = "[modem main]\ndevice = /dev/ttyUSB0\n";
    const std::string key = "key = 58" + std::string(62, '6') + '\n';
    const std::string text =
        modem + "[gateway]\nspreading = Flood\nclient = " + std::string(32, 'b') +
        "\nclient_prefixes = 0049\n[gateway north]\n" + key + "number = +43 660 5550101\n";
    const auto settings = parse_config(text, "gcsd.conf").value().node.gateway;
    CHECK(settings.serving.value().spreading == protocol::gateway::Spreading::flood);
    CHECK(settings.serving->client_prefixes == std::vector<std::string>{"+49"});
    CHECK(settings.gateways.at(0).address_text() == "+436605550101");
    CHECK(parse_config(outcome(text), "gcsd.conf").value().node.gateway == settings);

    CHECK(outcome(modem + "[gateway]\n" + key).ends_with("needs a name, as in [gateway north]"));
    CHECK(outcome(modem + "[gateway a]\nkey = " + std::string(64, '0')).ends_with("for a slip"));
    CHECK(outcome(modem + "[gateway]\nclient_prefixes = 0170").ends_with("as +49 is"));
    CHECK(outcome(modem + "[gateway a]\n" + key).ends_with("needs 'number' or 'endpoint'"));
    CHECK(outcome(modem + "[gateway a]\n" + key + "endpoint = 192.0.2.1") ==
          "/etc/gcsd.conf:3: this node has no [ip], so this gateway needs a 'number'");
    CHECK(outcome(text + "[gateway south]\n" + key + "number = +15550100002")
              .ends_with("the gateway 'north' has this key already"));
}

TEST_CASE("a modem's lists are read as people type them, and what is printed can be read again") {
    const std::string text =
        "[modem main]\ndevice = /dev/ttyUSB0\nallowed_prefixes = +49 170 +43, 0041, 0\n"
        "setup = AT+CGSMS=1\nsetup = AT+QCFG=\"ims\",2\nreserve = 25 %\npace = 5s\n";
    const ModemConfig modem = parse_config(text, "gcsd.conf").value().modems.at(0);
    CHECK(modem.allowed_prefixes == std::vector<std::string>{"+49170", "+43", "+41", "0"});
    CHECK(modem.port.driver.setup_commands ==
          std::vector<std::string>{"AT+CGSMS=1", "AT+QCFG=\"ims\",2"});
    CHECK(modem.reserve_percent == 25);
    CHECK(outcome(outcome(text)) == outcome(text));
}

TEST_CASE("the bounds of nearby groups take units, and what is printed can be read again") {
    const std::string start = "[ip]\nlisten = ::\n[nearby]\ninterface = bat0\n";
    const std::string plain = outcome(start + "range = 150\nmax_speed = 10\n");
    CHECK(plain.ends_with("150 m - 2 * 10 m/s * (1 s + 7 * 0.1 s) = 116 m\n"));
    CHECK(outcome(start + "Range = 0.15 KM\nmax_speed = 36km/h\ngpsd = None") == plain);
    const std::string full = outcome(
        start + "range = 2km\nmax_speed = 20 kn\nmax_acceleration = 3 m/s²\ngpsd = 127.0.0.1");
    CHECK(full.find("gpsd = localhost:2947\n") != std::string::npos);
    CHECK(full.find("max_acceleration = 3 m/s2\n") != std::string::npos);
    CHECK(outcome(plain) == plain);
}

TEST_CASE("a fault is named with its line") {
    const std::string radio = "[nearby]\ninterface = bat0\nrange = 150m\n";
    const std::string slow = radio + "max_speed = 10m/s\n";
    const std::string modem = "[modem main]\ndevice = /dev/ttyUSB0\n";
    for (const auto& [text, error] : std::vector<std::pair<std::string, std::string>>{
             {"", ": there is no modem"},
             {"name = anna", ":1: 'name' stands before any [section]"},
             {"[modem main]\n", ":1: this [modem] section needs 'device'"},
             {"[modem main", ":1: a section heading must end with ']'"},
             {modem + "what", ":3: expected 'key = value'"},
             {modem + "device = /dev/ttyUSB1", ":3: 'device' was already set on line 2"},
             {modem + "number =", ":3: 'number' has no value"},
             {modem + "number = 0170", ":3: number: '0170' is not an international"},
             {modem + "encoding = utf8", ":3: encoding: 'utf8' is none of"},
             {modem + "sms_per_day = 1,000", ":3: sms_per_day: '1,000' is not a whole number"},
             {modem + "pin = 1234", ":3: pin: others can read this file"},
             {modem + "reserve = 10", ":3: reserve: '10' is not a share"},
             {modem + "allowed_prefixes = +49, any",
              ":3: allowed_prefixes: 'any' is not the start"},
             {modem + "allowed_prefixes = ,", ":3: allowed_prefixes: ',' holds no prefix"},
             {modem + "setup = reboot", ":3: setup: a command is one line"},
             {modem + "imei = 12", ":3: imei: '12' is not"},
             {modem + "[timer]", ":3: there is no section [timer]; did you mean 'timers'?"},
             {modem + "[timers]\nheartbeat = 6", ":4: heartbeat: '6' is not a duration"},
             {modem + "[timers]\nsms_delay = 0s", ":4: sms_delay: '0s' is not from 10ms to 1d"},
             {modem + "[node]\nname = M\xFCller", ":4: the line is not UTF-8"},
             {modem + "[node]\nname = \"anna", ":4: the quotes must enclose"},
             {modem + "[trust base]\nkey = 1234", ":4: key: '1234' is not a key"},
             {modem + "[modem spare]\ndevice = /dev/ttyUSB0", ":3: the modem 'main' has this"},
             {modem + modem, ":3: this [modem] section already began on line 1"},
             {modem + "[history]\nevents = 0", ":4: events: '0' is less than 100"},
             {radio, ":1: this [nearby] section needs 'max_speed'"},
             {radio + "max_speed = 50m/s",
              ":1: these settings leave no safe distance: range - 2 * max_speed * (report_period + "
              "7 * network_delay) = 150 m - 2 * 50 m/s * (1 s + 7 * 0.1 s) = -20 m"},
             {radio + "max_speed = 1,5", ":4: max_speed: '1,5' is not a number with a unit"},
             {radio + "max_speed = 10m", ":4: max_speed: '10m' is not a number with a unit"},
             {slow + "merge_distance = 116m", ":1: merge_distance is 116 m, and must be less"},
             {slow + "max_hops = 0", ":5: max_hops: '0' is not from 1 to 32"},
             {slow + "gpsd = 192.0.2.1", ":5: gpsd: '192.0.2.1' is not localhost"},
             {slow + modem, ":1: [nearby] needs [ip] to listen on one endpoint for IPv4"},
             {slow + "[ip]\nlisten = 2001:db8::1", ":1: [nearby] needs [ip]"},
             {slow + "[ip]\nlisten = 10.0.0.1, 10.9.0.1", ":1: [nearby] needs [ip]"},
             {slow + "[ip]\nlisten = 0.0.0.0:7448", ":1: hello_port is 7448, and so is"},
             {modem + "[cluster]\nname = north", ":3: a cluster is a gateway, so this needs"},
             {modem + "[gateway]\n[cluster]", ":4: this [cluster] section needs 'name'"},
             {modem + "[cluster north]", ":3: [cluster] takes no name"},
             {modem + "[cluster]\nreplicas = 0", ":4: replicas: '0' is neither 'all' nor a number"},
             {modem + "[ip]", ":3: this [ip] section needs 'listen'"},
             {"[ip]\nlisten = example.org:7447",
              ":2: listen: 'example.org:7447' is not an IP address"},
             {"[ip]\nlisten = 192.0.2.1:70000", ":2: listen: the port in '192.0.2.1:70000' is not"},
             {"[ip]\nlisten = 224.0.0.1", ":2: listen: 224.0.0.1:7447 cannot be the address"},
             {"[ip]\nlisten = ::1, [::1]:7447", ":2: listen: [::1]:7447 stands twice"},
             {"[ip]\nlisten = ::1, ::2, ::3", ":2: listen: give 1 to 2"},
             {"[ip]\nlisten = ::\nadvertise = 0.0.0.0", ":3: advertise: 0.0.0.0:7447 cannot be"},
             {"[ip]\nlisten = ::1\nfailover = 0s", ":3: failover: '0s' is not from"}}) {
        CHECK(outcome(text).substr(0, error.size() + 14) == "/etc/gcsd.conf" + error);
    }
}

TEST_CASE("at a server of a cluster, the gateway's settings are the cluster's") {
    const std::string south =
        "[gateway south]\nkey = " + protocol::Identity(protocol::Seed::highest()).key().text() +
        "\nnumber = +43 660 555 0101, 0043 660 5550102\n";
    const std::string text =
        tidy + south + "[gateway]\nspreading = flood\n[Cluster]\nName = north\nreplicas = 2\n";
    const Config config = parse_config(text, "/etc/gcsd.conf").value();
    CHECK(config.node.gateway == protocol::gateway::Settings());
    CHECK(config.cluster->replicas == 2);
    CHECK(config.cluster->serving.spreading == protocol::gateway::Spreading::flood);
    CHECK(config.cluster->timers.sms_delay == 90s);
    CHECK(config.cluster->gateways.at(0).numbers().at(1).text() == "+436605550102");
    CHECK(parse_config(describe(config), "/etc/gcsd.conf")->cluster == config.cluster);
}

} // namespace
} // namespace gcs::daemon
