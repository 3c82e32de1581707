// The desktop's services that the manual's D-Bus recipes talk to. None of them is ours.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');

const MOCK = 'org.freedesktop.DBus.Mock';

/** Programs on one bus, which stands for both the session's and the system's. */
function worldOn(kit, env) {
  const run = async (...command) => (await kit.start(command, { env }).done).stdout;
  async function until(condition) {
    for (let tries = 0; !(await condition()); tries++) {
      if (tries === 600) throw new Error(`Waited in vain for ${condition}`);
      await kit.sleep(50);
    }
  }
  /** Starts a mock, and gives the function that calls its methods. */
  async function mock(name, path, ...args) {
    const program = kit.start(['/usr/bin/python3', '-m', 'dbusmock', ...args], { env });
    await run('gdbus', 'wait', '--session', name);
    const callAt = (at, method, ...values) =>
      run('gdbus', 'call', '--session', '-d', name, '-o', at, '-m', method, ...values);
    return { program, callAt, call: (...values) => callAt(path, ...values) };
  }
  return { kit, env, run, until, mock };
}

const USER = "ret = (dbus.UInt32(0), {'id': 'cook', 'name': 'Cook', 'image': ''})";

/**
 * By a text in the recipe, what starts its service. That gives the function that plays the service's
 * part while the recipe runs, and which may check the outcome. `printed` says whether a text has come.
 */
const SCENES = {
  async 'dbusNames('({ mock, until }) {
    const [name, path, player] = [
      'org.mpris.MediaPlayer2.mock',
      '/org/mpris/MediaPlayer2',
      'org.mpris.MediaPlayer2.Player',
    ];
    const { call, program } = await mock(name, path, name, path, player);
    await call(
      `${MOCK}.AddProperties`,
      player,
      "{'Metadata': <{'xesam:title': <'Soup Song'>}>, 'Position': <int64 42000000>}",
    );
    return async printed => {
      await until(() => printed('Soup Song'));
      program.child.kill();
    };
  },

  async 'MediaPlayer2.ladle'({ run }) {
    return async () => {
      await run('gdbus', 'wait', '--session', 'org.mpris.MediaPlayer2.ladle');
      await run('playerctl', 'play');
      await run('playerctl', 'volume', '0.5');
      const state = await run(
        'playerctl',
        'metadata',
        '--format',
        '{{status}} {{title}} {{volume}}',
      );
      const position = Number(await run('playerctl', 'position'));
      await run('playerctl', 'stop');
      if (state !== 'Playing Soup Song 0.5\n' || !(position > 0)) {
        throw new Error(`playerctl saw ${state} at ${position}`);
      }
    };
  },

  async 'org.bluez'({ mock, until }) {
    const { call, callAt } = await mock('org.bluez', '/', '--template', 'bluez5');
    await call('org.bluez.Mock.AddAdapter', 'hci0', 'kitchen');
    await call('org.bluez.Mock.AddDevice', 'hci0', '11:22:33:44:55:66', 'Scale');
    return async printed => {
      await until(() => printed('Scale'));
      await callAt(
        '/org/bluez/hci0',
        'org.bluez.Adapter1.RemoveDevice',
        '/org/bluez/hci0/dev_11_22_33_44_55_66',
      );
    };
  },

  async 'org.freedesktop.NetworkManager'({ mock, until }) {
    const name = 'org.freedesktop.NetworkManager';
    const { call, callAt } = await mock(
      name,
      '/org/freedesktop/NetworkManager/Settings',
      '--template',
      'networkmanager',
    );
    const settings = `{'connection': {'id': <'Kitchen'>, 'type': <'802-3-ethernet'>, 'timestamp': <uint64 5>}, 'ipv4': {'dns': <@au []>}}`;
    const [path] = /\/[^']*/.exec(await call(`${name}.Settings.AddConnection`, settings));
    return async printed => {
      await until(() => printed('Renamed'));
      const stored = await callAt(path, `${name}.Settings.Connection.GetSettings`);
      if (!/<'Pantry'>.*<uint64 5>.*<@au \[\]>/.test(stored)) throw new Error(stored);
    };
  },

  async 'org.freedesktop.login1'({ mock, until }) {
    const manager = 'org.freedesktop.login1.Manager';
    const { call } = await mock(
      'org.freedesktop.login1',
      '/org/freedesktop/login1',
      '--template',
      'logind',
    );
    const isHeld = async () => (await call(`${manager}.ListInhibitors`)).includes('Ladle');
    const prepare = isSleep =>
      call(`${MOCK}.EmitSignal`, manager, 'PrepareForSleep', 'b', `[<${isSleep}>]`);
    return async () => {
      await until(isHeld);
      await prepare(true);
      await until(async () => !(await isHeld()));
      await prepare(false);
    };
  },

  /** The portal is the real one. A mock stands for the dialog that it would show. */
  async 'org.freedesktop.portal'({ kit, env, mock, run }) {
    const path = '/org/freedesktop/portal/desktop';
    const backend = 'org.freedesktop.impl.portal.desktop.mock';
    const { call } = await mock(
      backend,
      path,
      backend,
      path,
      'org.freedesktop.impl.portal.Account',
    );
    await call(
      `${MOCK}.AddMethod`,
      '',
      'GetUserInformation',
      'ossa{sv}',
      'ua{sv}',
      JSON.stringify(USER),
    );
    const folder = kit.folder();
    writeFileSync(
      join(folder, 'mock.portal'),
      `[portal]\nDBusName=${backend}\nInterfaces=org.freedesktop.impl.portal.Account;\nUseIn=mock\n`,
    );
    writeFileSync(join(folder, 'portals.conf'), '[preferred]\ndefault=mock\n');
    const home = {
      HOME: folder,
      XDG_RUNTIME_DIR: folder,
      XDG_DESKTOP_PORTAL_DIR: folder,
      XDG_CURRENT_DESKTOP: 'mock',
    };
    kit.start(['sh', '-c', 'PATH=/usr/libexec:/usr/lib exec xdg-desktop-portal'], {
      env: { ...env, ...home },
    });
    await run('gdbus', 'wait', '--session', 'org.freedesktop.portal.Desktop');
    return () => {};
  },

  async 'org.freedesktop.Notifications'({ mock, until }) {
    const name = 'org.freedesktop.Notifications';
    const { call } = await mock(
      name,
      '/org/freedesktop/Notifications',
      '--template',
      'notification_daemon',
    );
    const press = (id, key) =>
      call(`${MOCK}.EmitSignal`, name, 'ActionInvoked', 'us', `[<uint32 ${id}>, <'${key}'>]`);
    return async () => {
      await until(async () =>
        /Serve it.*'urgency': <byte 0x01>/.test(await call(`${MOCK}.GetMethodCalls`, 'Notify')),
      );
      await press(9, 'other');
      await press(1, 'serve');
    };
  },
};

/** Starts the service that `source` needs, if any, and gives the function that plays its part. */
exports.startScene = async (kit, env, source) => {
  const text = Object.keys(SCENES).find(each => source.includes(each));
  return text ? await SCENES[text](worldOn(kit, env)) : () => {};
};
